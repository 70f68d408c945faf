// Half of the section between a ball of radius 1 and a shell of radius 2. The axis is x = 0.
Point(1) = {0, 0, 0};
Point(2) = {0, -1, 0}; Point(3) = {1, 0, 0}; Point(4) = {0, 1, 0};
Point(5) = {0, 2, 0}; Point(6) = {2, 0, 0}; Point(7) = {0, -2, 0};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5};
Circle(4) = {5, 1, 6}; Circle(5) = {6, 1, 7}; Line(6) = {7, 2};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Surface("gap") = {1};
Physical Curve("ball") = {1, 2};
Physical Curve("shell") = {4, 5};
Mesh.MeshSizeMax = 0.15;
Mesh.ElementOrder = 2;
