/* The built-in apps. A new one is a folder beside these, and a row here. */
#include "apps/framework/driver/app.h"

#include "apps/elasticity/elasticity.h"
#include "apps/minimize/minimize.h"
#include "apps/navier_stokes/navier_stokes.h"
#include "apps/obstacle/obstacle.h"
#include "apps/poisson/poisson.h"
#include "apps/stokes/stokes.h"
#include "apps/weak/weak.h"

static const app apps[] = {
    {"poisson", poisson_equation, poisson_starter, poisson_declare},
    {"obstacle", obstacle_equation, obstacle_starter, obstacle_declare},
    {"minimize", minimize_equation, minimize_starter, minimize_declare},
    {"stokes", stokes_equation, stokes_starter, stokes_declare},
    {"navier-stokes", navier_stokes_equation, navier_stokes_starter, navier_stokes_declare},
    {"elasticity", elasticity_equation, elasticity_starter, elasticity_declare},
    {"weak", weak_equation, weak_starter, weak_declare, .reader = &weak_reader},
};

const app *built_in_app(int index)
{
    return index < LENGTH(apps) ? &apps[index] : NULL;
}
