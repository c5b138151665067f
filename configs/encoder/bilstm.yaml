# Three BiLSTM layers. It needs no download.
kind: bilstm
layers: 3
size: 128
epochs: 48
smoothing: 0.1
