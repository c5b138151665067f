# AdamW for the hidden matrices too.
kind: adamw
