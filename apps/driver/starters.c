#include "apps/driver/starters.h"

#include "core/base/text.h"
#include "fem/form/form.h"

#include <string.h>

const char poisson_starter[] =
    "# Heat flow in a plate. Run it with: strata run case.yaml\n"
    "# `strata help poisson` and `strata help keys` list all the keys.\n"
    "problem: poisson\n"
    "mesh:\n"
    "  box: {cells: [4, 2], max: [2, 1]}  # or a mesh of your own, file: part.msh\n"
    "  refine: 5                          # each refinement halves the edges\n"
    "degree: 1                            # or 2\n"
    "coefficients:\n"
    "  diffusion: 1\n"
    "  source: 10*exp(-20*((x - 1)^2 + (y - 0.5)^2))\n"
    "boundary:                            # by group; the rest is insulated\n"
    "  xmin: {u: 0}                       # a fixed value\n"
    "  xmax: {transfer: 5, ambient: 0.2}  # cooled by its surroundings\n"
    "measure:\n"
    "  centre: {value: u, at: [1, 0.5]}\n"
    "  heat_in: {flux: xmin}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";

const char stokes_starter[] =
    "# Slow flow through a channel. Run it with: strata run case.yaml\n"
    "# `strata help stokes` and `strata help keys` list all the keys.\n"
    "problem: stokes\n"
    "mesh:\n"
    "  box: {cells: [8, 2], max: [4, 1]}  # or a mesh of your own, file: part.msh\n"
    "  refine: 4                          # each refinement halves the edges\n"
    "coefficients:\n"
    "  viscosity: 1\n"
    "boundary:                            # by group; the rest, here xmax, is an outlet\n"
    "  xmin: {velocity: [4*y*(1 - y), 0]}\n"
    "  ymin: {velocity: [0, 0]}           # no slip\n"
    "  ymax: {slip: true}\n"
    "measure:\n"
    "  outflow: {flux: xmax}\n"
    "  on_wall: {force: ymin}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";

const char navier_stokes_starter[] =
    "# A lid-driven cavity at Reynolds number 100. Run it with: strata run case.yaml\n"
    "# `strata help navier-stokes` and `strata help keys` list all the keys.\n"
    "problem: navier-stokes\n"
    "mesh:\n"
    "  box: {cells: [4, 4]}               # or a mesh of your own, file: part.msh\n"
    "  refine: 4                          # each refinement halves the edges\n"
    "coefficients:\n"
    "  viscosity: 0.01                    # kinematic; the pressure is over the density\n"
    "boundary:                            # later entries win\n"
    "  all: {velocity: [0, 0]}\n"
    "  ymax: {velocity: [1 - (2*x - 1)^18, 0]}\n"
    "measure:\n"
    "  centre: {value: velocity.x, at: [0.5, 0.5]}\n"
    "  on_lid: {force: ymax}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";

const char obstacle_starter[] =
    "# A loaded membrane over a bump. Run it with: strata run case.yaml\n"
    "# `strata help obstacle` and `strata help keys` list all the keys.\n"
    "problem: obstacle\n"
    "mesh:\n"
    "  box: {cells: [4, 4]}               # or a mesh of your own, file: part.msh\n"
    "  refine: 5                          # each refinement halves the edges\n"
    "coefficients:\n"
    "  source: -4                         # the load\n"
    "  lower: -0.05 - 2*((x - 0.5)^2 + (y - 0.5)^2)  # there is also `upper`\n"
    "boundary:\n"
    "  all: {u: 0}\n"
    "measure:\n"
    "  centre: {value: u, at: [0.5, 0.5]}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";

const char minimize_starter[] =
    "# A soap film on a wavy frame. Run it with: strata run case.yaml\n"
    "# `strata help minimize` and `strata help keys` list all the keys.\n"
    "problem: minimize\n"
    "mesh:\n"
    "  box: {cells: [4, 4]}               # or a mesh of your own, file: part.msh\n"
    "  refine: 4                          # each refinement halves the edges\n"
    "coefficients:\n"
    "  energy: sqrt(1 + dx(u)^2 + dy(u)^2)  # the area; `lower` and `upper` add bounds\n"
    "boundary:\n"
    "  all: {u: 0.2*sin(2*pi*x)*cos(pi*y)}\n"
    "measure:\n"
    "  area: {integral: sqrt(1 + dx(u)^2 + dy(u)^2)}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";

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
    "  on_wall: {force: xmin}\n"
    "output:\n"
    "  file: out/result.vtu               # open this in ParaView\n";

/* A coefficient that the case may leave out, and that has no fallback to show, is a comment. */
static strata_status append_coefficient(pool *memory, const form_input *input, const char **text)
{
    const bool is_shown = input->fallback || input->range == STRATA_POSITIVE;
    const char *value = input->fallback ? input->fallback : "1";
    if (input->shape == STRATA_VECTOR)
        TRY(text_create(memory, &value, "[\"%s\", \"%s\"]", value, value));
    return text_create(memory, text, "%s  %s%s: %s%s%.*s\n", *text, is_shown ? "" : "# ",
                       input->name, value, input->help[0] ? "  # " : "",
                       (int)strcspn(input->help, "\n"), input->help);
}

strata_status starter_of(pool *memory, const app *kind, const char **text)
{
    *text = kind->starter;
    if (*text)
        return STRATA_OK;
    strata_form *form;
    TRY(app_create_form(memory, kind, &form));
    TRY(text_create(memory, text,
                    "# Run this with: %s run case.yaml\n"
                    "# `%s help %s` and `%s help keys` list all the keys.\n"
                    "mesh:\n"
                    "  box: {cells: [4, 4]}  # or a mesh of your own, file: part.msh\n"
                    "  refine: 3             # each refinement halves the edges\n"
                    "coefficients:\n",
                    kind->name, kind->name, kind->name, kind->name));
    for (const form_input *input = form->inputs; input < form->inputs + STRATA_MOST_IDS; input++)
        if (input->role == INPUT_COEFFICIENT)
            TRY(append_coefficient(memory, input, text));
    TRY(text_create(memory, text, "%sboundary:\n  all:\n", *text));
    for (int f = 0; f < form_primal_fields(form); f++) {
        const form_input *field = &form->inputs[form->field_ids[f]];
        TRY(text_create(memory, text, "%s    %s: %s\n", *text, field->name,
                        field->shape == STRATA_VECTOR ? "[0, 0]" : "0"));
    }
    return text_create(memory, text, "%soutput:\n  file: out/result.vtu\n", *text);
}
