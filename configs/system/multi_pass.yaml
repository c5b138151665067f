# Runs arc-eager several times, and builds some of the relations in each pass.
kind: multi_pass
# First the function words and close modifiers: they are easy, and removing them brings content words together.
passes:
  - [det, case, amod, nummod, compound, flat, fixed, aux, clf, goeswith]
defer_fronted: false
single_root: true
