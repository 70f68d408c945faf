/* What `stabilize` adds to the momentum equation. Beside streamline diffusion, two terms make up
 * for a discrete velocity whose divergence is zero only in the mean:
 *
 *     (div v / 2) v . w  +  0.1 h |v| div v div w.
 *
 * With the first, convection makes no kinetic energy. The second damps the divergence itself. Both
 * vanish for the exact flow; with a penalty, div v + penalty p stands for div v. */
#include "apps/navier_stokes/navier_stokes.h"

#include "apps/stokes/stokes.h"

#include <math.h>
#include <stddef.h>

enum { V = STOKES_VELOCITY, STABILIZE = STOKES_IDS };

/* With less, Newton's method fails on coarse meshes. More makes the solution stiffer and worse. */
static const double GRAD_DIV = 0.1;

typedef const double *field_reader(strata_batch *batch, int id, strata_part part);

typedef struct flow {
    const double *v, *grad_v, *p, *penalty, *over_r;
} flow;

static flow read_flow(strata_batch *batch, field_reader *read)
{
    return (flow){read(batch, V, STRATA_VALUE), read(batch, V, STRATA_GRADIENT),
                  read(batch, STOKES_PRESSURE, STRATA_VALUE),
                  strata_batch_in(batch, STOKES_PENALTY, STRATA_VALUE), strata_batch_hoop(batch)};
}

static double divergence(const flow *of, int n, int d, int q)
{
    double sum = of->penalty[q] * of->p[q] + (of->over_r ? of->v[q] * of->over_r[q] : 0);
    for (int i = 0; i < d; i++)
        sum += of->grad_v[(i * d + i) * n + q];
    return sum;
}

static strata_status hold_divergence(strata_batch *batch, void *user)
{
    (void)user;
    if (!strata_batch_choice(batch, STABILIZE))
        return STRATA_OK;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const flow wind = read_flow(batch, strata_batch_state), own = read_flow(batch, strata_batch_in);
    const double *h = strata_batch_cell_size(batch);
    double *times_w = strata_batch_out(batch, V, STRATA_VALUE);
    double *stress = strata_batch_out(batch, V, STRATA_GRADIENT);
    for (int q = 0; q < n; q++) {
        double speed_squared = 0;
        for (int i = 0; i < d; i++)
            speed_squared += wind.v[i * n + q] * wind.v[i * n + q];
        const double spreading = divergence(&wind, n, d, q) / 2;
        const double bulk = GRAD_DIV * h[q] * sqrt(speed_squared) * divergence(&own, n, d, q);
        for (int i = 0; i < d; i++) {
            times_w[i * n + q] = spreading * own.v[i * n + q];
            stress[(i * d + i) * n + q] = bulk;
        }
        if (own.over_r)
            times_w[q] += bulk * own.over_r[q];
    }
    return STRATA_OK;
}

strata_status navier_stokes_stabilize(strata_form *form)
{
    strata_form_add_choice(
        form, STABILIZE, "stabilize", "false|true",
        "Streamline diffusion (SUPG) and grad-div, for a flow that the mesh does not resolve.");
    strata_form_stabilize(form, STABILIZE, V, V, STOKES_VISCOSITY, STOKES_REACTION);
    return strata_form_add_cell_term(form, STRATA_QUASILINEAR, STRATA_EVERYWHERE, hold_divergence,
                                     NULL);
}
