/* The table of all methods, in the order of the reference page. */
#include "solvers/method.h"

#include "core/base/text.h"

#define METHODS(ROW)                                                                               \
    ROW(cg_method)                                                                                 \
    ROW(fcg_method)                                                                                \
    ROW(steepest_descent_method)                                                                   \
    ROW(minres_method)                                                                             \
    ROW(gmres_method)                                                                              \
    ROW(fgmres_method)                                                                             \
    ROW(scaled_fgmres_method)                                                                      \
    ROW(gcr_method)                                                                                \
    ROW(bicgstab_method)                                                                           \
    ROW(richardson_method)                                                                         \
    ROW(jacobi_method)                                                                             \
    ROW(collective_jacobi_method)                                                                  \
    ROW(gauss_seidel_method)                                                                       \
    ROW(symmetric_gauss_seidel_method)                                                             \
    ROW(multicolor_gauss_seidel_method)                                                            \
    ROW(chebyshev_method)                                                                          \
    ROW(line_method)                                                                               \
    ROW(ilu_method)                                                                                \
    ROW(ilut_method)                                                                               \
    ROW(multigrid_method)                                                                          \
    ROW(mixed_multigrid_method)                                                                    \
    ROW(hb_method)                                                                                 \
    ROW(bpx_method)                                                                                \
    ROW(schwarz_method)                                                                            \
    ROW(amg_method)                                                                                \
    ROW(direct_method)                                                                             \
    ROW(vanka_method)                                                                              \
    ROW(braess_sarazin_method)                                                                     \
    ROW(uzawa_method)                                                                              \
    ROW(block_diagonal_method)                                                                     \
    ROW(block_triangular_method)                                                                   \
    ROW(simple_method)                                                                             \
    ROW(augmented_lagrangian_method)                                                               \
    ROW(projected_gauss_seidel_method)                                                             \
    ROW(projected_chebyshev_method)                                                                \
    ROW(pfas_method)                                                                               \
    ROW(monotone_multigrid_method)                                                                 \
    ROW(constraint_decomposition_method)                                                           \
    ROW(tnnmg_method)                                                                              \
    ROW(interior_point_method)                                                                     \
    ROW(active_set_method)                                                                         \
    ROW(newton_method)                                                                             \
    ROW(picard_method)                                                                             \
    ROW(fas_method)

#define DECLARE(name) extern const method name;
#define ADDRESS(name) &(name),

METHODS(DECLARE)
static const method *const methods[] = {METHODS(ADDRESS)};

const solver_description *solver_describe(int index)
{
    return index >= 0 && index < LENGTH(methods) ? &methods[index]->about : NULL;
}

const method *method_find(const char *name)
{
    for (int i = 0; i < LENGTH(methods); i++)
        if (text_is(name, methods[i]->about.name))
            return methods[i];
    return NULL;
}
