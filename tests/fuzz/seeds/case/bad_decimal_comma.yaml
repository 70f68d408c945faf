problem: poisson
mesh: {box: {cells: [1]}}
coefficients: {source: 0,5}
