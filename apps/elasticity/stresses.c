/* Strains and stresses. They are those of the body in 3D, whatever the mesh's dimension. */
#include "apps/elasticity/elasticity.h"

#include <stddef.h>

enum { ANY = STRATA_ANY_DIMENSION };

typedef struct derived {
    int dimension;
    const char *name, *formula, *help;
} derived;

static const derived formulas[] = {
    /* Along the free axes of a bar or a plate the strain is what makes the stress zero. The
     * swelling is lambda tr(e) / mu over the other axes, with the lambda and e of elasticity.c. */
    {1, "_free_axes", "2"},
    {2, "_free_axes", "plane"},
    {3, "_free_axes", "0"},
    {ANY, "_mu", "young/(2*(1 + poisson))"},
    {ANY, "_along_z", "dz(displacement.z) + displacement.hoop"},
    {ANY, "_div_u", "dx(displacement.x) + dy(displacement.y) + _along_z"},
    {ANY, "_thermal", "expansion*temperature"},
    {ANY, "_swelling",
     "2*poisson/(1 + (_free_axes - 2)*poisson)*(_div_u - (3 - _free_axes)*_thermal)"},

    {ANY, "strain.xx", "dx(displacement.x)",
     "The tensor eps, with .xx, .yy, .zz, .xy, .yz and .xz. A shear is half the engineering one. "
     "It includes the thermal strain."},
    {ANY, "strain.yy", "if(_free_axes == 2, _thermal - _swelling/2, dy(displacement.y))"},
    {ANY, "strain.zz", "if(_free_axes >= 1, _thermal - _swelling/2, _along_z)"},
    {ANY, "strain.xy", "(dy(displacement.x) + dx(displacement.y))/2"},
    {ANY, "strain.yz", "(dz(displacement.y) + dy(displacement.z))/2"},
    {ANY, "strain.xz", "(dz(displacement.x) + dx(displacement.z))/2"},

    {ANY, "stress.xx", "_mu*(2*(strain.xx - _thermal) + _swelling)",
     "The tensor sigma, with the same components. In plane strain, .zz is not zero. "
     "With mesh.axisymmetric it is the hoop stress."},
    {ANY, "stress.yy", "if(_free_axes == 2, 0, _mu*(2*(strain.yy - _thermal) + _swelling))"},
    {ANY, "stress.zz", "if(_free_axes >= 1, 0, _mu*(2*(strain.zz - _thermal) + _swelling))"},
    {ANY, "stress.xy", "2*_mu*strain.xy"},
    {ANY, "stress.yz", "2*_mu*strain.yz"},
    {ANY, "stress.xz", "2*_mu*strain.xz"},

    /* The deviator s has the diagonal a, b, c. */
    {ANY, "_mean", "(stress.xx + stress.yy + stress.zz)/3"},
    {ANY, "_a", "stress.xx - _mean"},
    {ANY, "_b", "stress.yy - _mean"},
    {ANY, "_c", "stress.zz - _mean"},
    {ANY, "von_mises",
     "sqrt(1.5*(_a^2 + _b^2 + _c^2) + 3*(stress.xy^2 + stress.yz^2 + stress.xz^2))",
     "The equivalent stress sqrt(3/2 s : s), where s is the deviator of sigma."},

    /* The eigenvalues of s are r cos(angle + 2 pi k / 3), with cos(3 angle) = 4 det s / r^3. */
    {3, "_r", "2/3*von_mises"},
    {3, "_det",
     "_a*_b*_c + 2*stress.xy*stress.yz*stress.xz - _a*stress.yz^2 - _b*stress.xz^2 - "
     "_c*stress.xy^2"},
    {3, "_angle", "if(_r^3 > 0, acos(max(-1, min(1, 4*_det/_r^3)))/3, 0)"},
    {3, "_first", "_mean + _r*cos(_angle)"},
    {3, "_second", "_mean + _r*cos(_angle - 2*pi/3)"},
    {3, "_third", "_mean + _r*cos(_angle + 2*pi/3)"},

    /* In a plane they are the ends of Mohr's circle, and .zz. */
    {2, "_centre", "(stress.xx + stress.yy)/2"},
    {2, "_radius", "hypot((stress.xx - stress.yy)/2, stress.xy)"},
    {2, "_first", "max(_centre + _radius, stress.zz)"},
    {2, "_second", "max(_centre - _radius, min(_centre + _radius, stress.zz))"},
    {2, "_third", "min(_centre - _radius, stress.zz)"},

    {1, "_first", "max(stress.xx, 0)"},
    {1, "_second", "0"},
    {1, "_third", "min(stress.xx, 0)"},

    {ANY, "stress.first", "_first", "The greatest principal stress. Tension is positive."},
    {ANY, "stress.second", "_second", "The middle one."},
    {ANY, "stress.third", "_third", "The least one."}};

void elasticity_derive(strata_form *form)
{
    for (size_t i = 0; i < sizeof formulas / sizeof *formulas; i++)
        strata_form_add_derived(form, formulas[i].dimension, formulas[i].name, formulas[i].formula,
                                formulas[i].help);
}
