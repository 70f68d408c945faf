"""Cases of two materials that meet at x = 1, with solutions that are linear in each."""

# The box from 0 to (2, 1), with the interface as a group of facets.
MESH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
6
1 1 "left"
1 2 "right"
1 3 "between"
2 4 "steel"
2 5 "foam"
2 6 "both"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
$EndNodes
$Elements
11
1 1 1 1 1 4
2 1 1 2 3 6
3 1 1 3 2 5
4 2 1 4 1 2 5
5 2 1 4 1 5 4
6 2 1 5 2 3 6
7 2 1 5 2 6 5
8 2 1 6 1 2 5
9 2 1 6 1 5 4
10 2 1 6 2 3 6
11 2 1 6 2 6 5
$EndElements
"""

# The heat flux is 4 everywhere: u falls from 4.1 to 4 in the steel, and on to 0 in the foam.
WALL = """\
problem: poisson
mesh: {file: wall.msh, refine: 3}
coefficients: {diffusion: 40}
regions: {foam: {diffusion: 1}}
boundary: {left: {u: 4.1}, right: {u: 0}}
solver: {tolerance: 1e-13}
"""
