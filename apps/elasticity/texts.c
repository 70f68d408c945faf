/* What `strata help` and `strata new` show of this app. */
#include "apps/elasticity/elasticity.h"

const char elasticity_equation[] = "-div sigma = source,  sigma = 2 mu e + lambda tr(e) I,  e = "
                                   "eps(displacement) - expansion temperature I";

const char elasticity_starter[] =
    "# A steel beam, clamped at one end. Run it with: strata run case.yaml\n"
    "# `strata help elasticity` and `strata help keys` list all the keys.\n"
    "problem: elasticity\n"
    "plane: stress                        # a thin plate; strain is for a long body\n"
    "mesh:\n"
    "  box: {cells: [8, 1], max: [2, 0.25]}  # or a mesh of your own, file: part.msh\n"
    "  refine: 3                          # each refinement halves the edges\n"
    "degree: 2                            # 1 is too stiff in bending\n"
    "coefficients:\n"
    "  young: 210e9\n"
    "  poisson: 0.3\n"
    "  source: [0, -7850*9.81]            # its own weight\n"
    "boundary:                            # by group; the rest is free\n"
    "  xmin: {displacement: [0, 0]}       # displacement.x would fix one component\n"
    "  ymax: {pressure: 1e5}              # there is also `traction`, a vector\n"
    "measure:\n"
    "  tip: {value: displacement.y, at: [2, 0.125]}\n"
    "  worst: {max: von_mises}\n"
    "  on_wall: {force: xmin}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";
