#include "core/base/status.h"

#include "core/base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define ERROR_LABEL "error: "

static _Thread_local char current[MESSAGE_CAPACITY];
static _Thread_local notice_listener *current_listener;
static _Thread_local void *listener_data;

const char *strata_error_message(void)
{
    return current;
}

const char *strata_version(void)
{
    return STRATA_VERSION;
}

void message_append(const char *format, ...)
{
    const size_t used = strlen(current);
    va_list arguments;
    va_start(arguments, format);
    text_vformat(current + used, sizeof current - used, format, arguments);
    va_end(arguments);
}

void message_set(place where, const char *format, ...)
{
    char text[MESSAGE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);

    current[0] = '\0';
    if (where.file) {
        message_append("%s:", where.file);
        if (where.line > 0)
            message_append("%" PRId64 ":", where.line);
        if (where.line > 0 && where.column > 0)
            message_append("%" PRId64 ":", where.column);
        message_append(" ");
    }
    message_append(ERROR_LABEL "%s", text);
}

void message_locate(place where)
{
    if (strncmp(current, ERROR_LABEL, strlen(ERROR_LABEL)) == 0)
        message_set(where, "%s", current + strlen(ERROR_LABEL));
}

void message_adopt(const char *message)
{
    text_format(current, sizeof current, "%s", message);
}

void notice_listen(notice_listener *listener, void *user)
{
    current_listener = listener;
    listener_data = user;
}

void notice(const char *format, ...)
{
    if (!current_listener)
        return;
    char text[MESSAGE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    current_listener(text, listener_data);
}
