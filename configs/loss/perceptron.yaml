# Makes the best correct move lead the best wrong one, by any margin.
kind: perceptron
