// The section of a tube with the radii 10 and 20.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 10};
Circle(2) = {0, 0, 0, 20};
Curve Loop(1) = {2};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};
Physical Surface("steel", 1) = {1};
Physical Curve("bore", 11) = {1};
Physical Curve("skin", 12) = {2};
