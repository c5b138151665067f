# Follows the correct move that the model scores highest.
kind: nondeterministic
