"""Cases with periodic sides that the tests on one rank and on several share."""

X = "[xmin, xmax]"
XY = "[xmin, xmax], [ymin, ymax]"
XYZ = "[xmin, xmax], [ymin, ymax], [zmin, zmax]"

# A square with a hole. Gmsh numbers the images of the right side against their masters' order.
SQUARE_GEO = """\
Point(1) = {0, 0, 0}; Point(2) = {1, 1, 0}; Point(3) = {1, 0, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 3}; Line(2) = {2, 3}; Line(3) = {2, 4}; Line(4) = {1, 4};
Point(5) = {0.5, 0.5, 0}; Point(6) = {0.7, 0.5, 0}; Point(7) = {0.3, 0.5, 0};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 6};
Curve Loop(1) = {1, -2, 3, -4}; Curve Loop(2) = {5, 6}; Plane Surface(1) = {1, 2};
Periodic Curve{2} = {4} Translate{1, 0, 0}; Periodic Curve{3} = {1} Translate{0, 1, 0};
Physical Surface(1) = {1}; Physical Curve("rod") = {5, 6};
Physical Curve("left") = {4}; Physical Curve("right") = {2};
Physical Curve("bottom") = {1}; Physical Curve("top") = {3};
Mesh.MeshSizeMax = 0.2;
"""

CUBE_GEO = """\
SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
Periodic Surface{2} = {1} Translate{1, 0, 0}; Periodic Surface{4} = {3} Translate{0, 1, 0};
Periodic Surface{6} = {5} Translate{0, 0, 1};
Physical Volume(1) = {1}; Physical Surface("xmin") = {1}; Physical Surface("xmax") = {2};
MeshSize{PointsOf{Volume{1};}} = 0.4;
"""


def wave(dimension: int, phase: float = 0.3) -> str:
    """A case for -u'' + u = f, less its mesh, whose solution has period 1 and no symmetry."""
    exact = f"sin(2*pi*({' + '.join('xyz'[:dimension])}) + {phase})"
    return f"""\
problem: poisson
define: {{exact: {exact}}}
coefficients: {{reaction: 1, source: (1 + {dimension}*4*pi^2)*exact}}
measure:
  error: {{integral: (u - exact)^2}}
  out: {{flux: xmax}}
  back: {{flux: xmin}}
"""


def box(cells: list[int], refine: int, pairs: str) -> str:
    return f"mesh={{box: {{cells: {cells}}}, refine: {refine}, periodic: [{pairs}]}}"
