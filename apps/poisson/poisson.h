/* The Poisson app: diffusion, convection and reaction of one scalar. */
#ifndef APPS_POISSON_POISSON_H
#define APPS_POISSON_POISSON_H

#include <strata/form.h>

#include <stddef.h>

strata_status poisson_declare(strata_form *form);

/* The equation in one line, and a commented case to start from. */
extern const char poisson_equation[], poisson_starter[];

/* The same without convection, for forms that build on it. Their own ids start at POISSON_IDS. */
enum { POISSON_IDS = 16 };
strata_status poisson_declare_symmetric(strata_form *form);

/* The boundary coefficient `emissivity` and its term. The ids are borrowed. */
typedef struct radiation_ids {
    int u, ambient, emissivity;
} radiation_ids;
strata_status poisson_add_radiation(strata_form *form, radiation_ids *id);

#endif
