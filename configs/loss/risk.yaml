kind: risk
