// The bracket as Delaunay's method leaves it, with the slivers that Gmsh would go on to remove.
Include "bracket.geo";
Mesh.Optimize = 0;
