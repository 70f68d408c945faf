/* Checking the nodes of a solver tree. solver_resolve does it for a root. */
#ifndef SOLVERS_TREE_RESOLVE_H
#define SOLVERS_TREE_RESOLVE_H

#include "solvers/method.h"

/* Checks a nested node and its descendants and fills in their defaults. A method's name becomes a
 * map, so a nested node that is still text afterwards is one of its option's words. */
strata_status resolve_nested(pool *memory, node *nested);

/* The method of a resolved node, or NULL if it leaves the choice to Strata. */
const method *method_of(const node *resolved);

#endif
