kind: nondeterministic
