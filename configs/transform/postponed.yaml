kind: postponed
