/* The words of the expression language, and messages that point at them. Private to this folder. */
#ifndef CORE_EXPRESSION_TOKEN_H
#define CORE_EXPRESSION_TOKEN_H

#include "core/options/node.h"

typedef enum token_kind { TOKEN_END, TOKEN_NUMBER, TOKEN_NAME, TOKEN_SYMBOL } token_kind;

typedef struct token {
    token_kind kind;
    const char *start;
    int length;
} token;

/* The first token of the text. A name may have dots in it. Any other character is a symbol. */
token token_read(const char *text);

/* Whether it is that symbol, or that name in any letter case. */
bool token_is(token word, const char *spelling);

/* Records "path: cause" for the text node, and shows the text with a mark under `at`, unless that
 * is NULL. */
void token_blame(const node *text, const char *at, const char *format, ...) PRINTF_LIKE(3);
#define REFUSE_TEXT(...) (token_blame(__VA_ARGS__), STRATA_BAD_INPUT)

/* For "%.*s": as much of the token as a message should show. */
#define TOKEN_SHOWN(word) MIN((word).length, 60), (word).start

#endif
