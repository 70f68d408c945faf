/* What a program can do while its variables stay in a box, by interval arithmetic. Unlike sampling,
 * that overlooks no pulse and no peak, however narrow. */
#ifndef CORE_EXPRESSION_ENCLOSURE_H
#define CORE_EXPRESSION_ENCLOSURE_H

#include "core/expression/expression.h"
#include "core/expression/interval.h"

typedef struct enclosure {
    interval values;

    /* An estimate of how far the values depart from a polynomial of degree 15, along a line on
     * which only the moving variables change. It is their whole range across a jump, a kink or a
     * peak, but across the rows of a table only its departure from a straight line. */
    double roughness;

    /* A branch is the outcome of a comparison, abs, min, floor or the like. These two are of the
     * branches that count for the values, and that read moving variables and no others. */
    bool may_switch;   /* one is not the same in all the box */
    uint64_t branches; /* else, a hash of them */

    variable_set uses;
} enclosure;

/* Of all the program's outputs together. box[v] is read only if variable v is used. `work` is as
 * for expression_run. */
enclosure expression_enclose(const expression_program *program, const interval *box,
                             variable_set moving, double *work);

/* The values of the first operand of the program's instruction with that index. */
interval expression_enclose_operand(const expression_program *program, int index,
                                    const interval *box, double *work);

#endif
