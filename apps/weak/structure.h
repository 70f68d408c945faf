/* What a written form shows of its fields: whether each has an equation, which is a constraint, and
 * the factor that gives each equation the sign that the solvers and the fluxes expect. */
#ifndef APPS_WEAK_STRUCTURE_H
#define APPS_WEAK_STRUCTURE_H

#include "apps/weak/declaration.h"

typedef struct form_structure {
    bool has_constraint;
    constraint_pair pair; /* by the model's fields */
    double factors[MAX_FIELDS];
} form_structure;

/* `cells` is the form on the cells, with each coefficient as a choice by the material. */
strata_status weak_find_structure(model *problem, const node *root, const expression *cells,
                                  form_structure *found);

#endif
