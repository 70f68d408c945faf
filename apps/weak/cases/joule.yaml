# A current heats a copper strip with a hole, whose ends stay at 300 K. The two conductivities follow
# Wiedemann and Franz's law, so whatever the shape, the hottest point has Kohlrausch's temperature,
# sqrt(300^2 + 0.1^2 / (4 lorenz)) = 438.70 K.
problem: weak
fields: {temperature: {}, voltage: {}}
degree: 2
define: {sigma: 5.8e7*300/temperature, s: test(temperature)}
coefficients: {lorenz: 2.44e-8}
form: >
  sigma*dot(grad(voltage), grad(test(voltage)))
  + lorenz*sigma*temperature*dot(grad(temperature), grad(s))
  - sigma*dot(grad(voltage), grad(voltage))*s
mesh: {file: ../../../meshes/channel.msh, refine: 1}
initial: {temperature: 300}
boundary:
  inlet: {voltage: 0.1, temperature: 300}
  outlet: {voltage: 0, temperature: 300}
measure:
  hottest: {max: temperature}
