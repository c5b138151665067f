# Parks fronted words on a nearer head, and picks their real heads after parsing. It lifts as `auto` does.
kind: postponed
