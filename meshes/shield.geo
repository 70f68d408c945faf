// A coaxial cable in section: a core, a tube of metal around it, and a sheath. Only the two gaps are meshed.
SetFactory("OpenCASCADE");
radii[] = {1, 2, 2.5, 5};
For k In {1:4}
  Circle(k) = {0, 0, 0, radii[k - 1]};
  Curve Loop(k) = {k};
EndFor
Plane Surface(1) = {2, 1};
Plane Surface(2) = {4, 3};
Physical Surface("gaps") = {1, 2};
Physical Curve("core") = {1};
Physical Curve("shield") = {2, 3};
Physical Curve("sheath") = {4};
