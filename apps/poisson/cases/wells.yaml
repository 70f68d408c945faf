# One well pumps water into a square aquifer, and another takes as much out. The sides are tight.
# By a cosine series, the head on the left side, level with the wells, is 0.321189.
problem: poisson
mesh:
  box: {cells: [4, 4]}
  refine: 4
degree: 2
points:
  injection: {at: [0.25, 0.5], source: 1}
  extraction: {at: [0.75, 0.5], source: -1}
measure:
  head: {value: u, at: [0, 0.5]}
