/* What `strata help` and `strata new` show of this app. */
#include "apps/weak/weak.h"

const char weak_equation[] =
    "the integral of form + test(energy), with the boundary's forms, is 0 for all test functions";

const char weak_starter[] =
    "# A substance that diffuses and is used up: -div(k grad u) + rate u^2 = 1.\n"
    "# Run it with: strata run case.yaml\n"
    "# `strata help weak` and `strata help keys` list all the keys.\n"
    "problem: weak\n"
    "fields:\n"
    "  u: {}                   # a scalar; a vector is {shape: vector}\n"
    "coefficients:             # any names, which `regions` may replace\n"
    "  k: 0.1\n"
    "  rate: 4\n"
    "form: k*dot(grad(u), grad(test(u))) + (rate*u^2 - 1)*test(u)\n"
    "mesh:\n"
    "  box: {cells: [4, 4]}    # or a mesh of your own, file: part.msh\n"
    "  refine: 4               # each refinement halves the edges\n"
    "boundary:\n"
    "  xmin: {u: 0}\n"
    "  xmax: {form: 2*u*test(u)}  # added on those facets: here k du/dn = -2 u\n"
    "measure:\n"
    "  amount: {integral: u}\n"
    "  inflow: {flux: xmin}\n"
    "output:\n"
    "  file: out/result.vtu    # open this in ParaView\n";
