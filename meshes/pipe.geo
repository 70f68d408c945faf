// A round pipe that runs along x, turns by a right angle, and goes on along y.
SetFactory("OpenCASCADE");
radius = 0.01; bend = 0.03; leg = 0.05;
Cylinder(1) = {0, 0, 0, leg, 0, 0, radius};
Torus(2) = {leg, bend, 0, bend, radius, Pi / 2};
Rotate {{0, 0, 1}, {leg, bend, 0}, -Pi / 2} { Volume{2}; }
Cylinder(3) = {leg + bend, bend, 0, 0, leg, 0, radius};
BooleanUnion(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };

e = radius / 100; far = 1;
inlet() = Surface In BoundingBox {-e, -far, -far, e, far, far};
outlet() = Surface In BoundingBox {-far, bend + leg - e, -far, far, bend + leg + e, far};
wall() = Abs(Boundary { Volume{4}; });
wall() -= {inlet(), outlet()};
Physical Volume("fluid", 1) = {4};
Physical Surface("inlet", 11) = {inlet()};
Physical Surface("outlet", 12) = {outlet()};
Physical Surface("wall", 13) = {wall()};
Mesh.MeshSizeMax = 0.7 * radius;
Mesh.ElementOrder = 2;
