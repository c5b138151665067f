# Learns the move probabilities of model.teacher. It is chosen by itself if the teacher has the same system.
kind: teacher
