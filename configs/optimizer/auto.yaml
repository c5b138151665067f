# Muon or AdamW, as the encoder's preset says with encoder.muon.
kind: auto
