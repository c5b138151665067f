"""Makes a sentence's tree meet its constraints, on heads and on labels."""
