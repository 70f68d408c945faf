// One cell of a square array of rods, which fill 30% of it.
r = Sqrt(0.3/Pi);
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Point(5) = {0.5, 0.5, 0}; Point(6) = {0.5 + r, 0.5, 0}; Point(7) = {0.5 - r, 0.5, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 6};
Curve Loop(1) = {1, 2, -3, -4}; Curve Loop(2) = {5, 6};
Plane Surface(1) = {1, 2};

Periodic Curve{2} = {4} Translate{1, 0, 0};
Periodic Curve{3} = {1} Translate{0, 1, 0};

Physical Surface("fluid") = {1};
Physical Curve("rod") = {5, 6};
Physical Curve("right") = {2};
Mesh.MeshSizeMax = 0.06;
Mesh.ElementOrder = 2;
