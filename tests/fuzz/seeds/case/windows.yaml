# température
Problem: Obstacle
MESH:
	box: {cells: [3]}
	refine: 2
coefficients: {lower: -0.1, source: -8}
boundary: {all: {u: 0}}
