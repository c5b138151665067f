kind: perceptron
