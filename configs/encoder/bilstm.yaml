kind: bilstm
layers: 3
size: 128
