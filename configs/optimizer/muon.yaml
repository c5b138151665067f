# Muon for the hidden matrices, and AdamW for the rest.
kind: muon
