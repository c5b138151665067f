# Changes no setting.
kind: none
