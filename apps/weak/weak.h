/* The weak app: an equation that the case file writes itself. */
#ifndef APPS_WEAK_WEAK_H
#define APPS_WEAK_WEAK_H

#include "apps/framework/driver/app.h"

/* A sample with one scalar field, u, and the keys of this problem. */
strata_status weak_declare(strata_form *form);

extern const form_reader weak_reader;

/* The equation in one line, and a commented case to start from. */
extern const char weak_equation[], weak_starter[];

#endif
