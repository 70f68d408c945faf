/* A user's form, written on the public API alone, that has one of everything: a P2 vector v and a
 * P1 scalar p, with the test functions w and q.
 *
 *   in cells    stiffness ((grad v + grad v^T) : grad w + grad p . grad q) - p div w + 2 q div v
 *               + drift x v_0 q  =  force . (w + grad q)
 *   on facets   spring ((v . n) (w . n) + q dp/dn)  =  push . w
 */
#ifndef TESTS_SUPPORT_MIXED_FORM_H
#define TESTS_SUPPORT_MIXED_FORM_H

#include <strata/form.h>

strata_status mixed_form_declare(strata_form *form);

#endif
