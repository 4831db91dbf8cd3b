/*
 * A SQLite that misbehaves on request. Every other function comes from the real library, which this one is linked to.
 *   FAULT       segfault, assertion, abort, hang, refuse, corrupt, integrity, or corrupt-then-segfault
 *   FAULT_SQL   the text that a statement must hold to show the fault
 *   FAULT_UNLESS a text that it must not hold
 *   FAULT_TEXT  the message of refuse, or the last words of abort, where %d is the process id
 *   FAULT_LOG   a file that gets one byte for each crash or hang
 *   FAULT_TIMES the most crashes or hangs, over all processes
 */
#undef NDEBUG
#include <assert.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(name) *)dlsym(dlopen(REAL_LIBRARY, RTLD_NOW), #name))
#define SQLITE_ERROR 1
#define SQLITE_CORRUPT 11

static int damaged, damaged_databases, just_failed;

static int may_strike(void) {
  FILE *log = fopen(getenv("FAULT_LOG"), "a");
  int allowed = !getenv("FAULT_TIMES") || ftell(log) < atoi(getenv("FAULT_TIMES"));
  if (allowed) fputc('x', log);
  fclose(log);
  return allowed;
}

static int is(const char *fault) { return strcmp(getenv("FAULT"), fault) == 0; }

int sqlite3_close(void *db) {
  damaged = 0;
  return REAL(sqlite3_close)(db);
}

const char *sqlite3_errmsg(void *db) {
  if (just_failed && is("refuse")) return getenv("FAULT_TEXT");
  return just_failed ? "database disk image is \033[31mmalformed" : REAL(sqlite3_errmsg)(db);
}

int sqlite3_prepare_v2(void *db, const char *sql, int length, void **statement, const char **tail) {
  static __typeof__(sqlite3_prepare_v2) *prepare;
  if (!prepare) prepare = REAL(sqlite3_prepare_v2);
  just_failed = 0;
  int spared = getenv("FAULT_UNLESS") && strstr(sql, getenv("FAULT_UNLESS"));
  if (spared || !strstr(sql, getenv("FAULT_SQL"))) return prepare(db, sql, length, statement, tail);

  if (!damaged) damaged_databases++;
  damaged = 1;
  /* The first database shows a failure and the second confirms it, so the third belongs to its reduction. */
  int reducing = is("corrupt-then-segfault") && damaged_databases == 3;
  if ((is("segfault") || reducing) && may_strike()) *(volatile int *)0 = 1;
  if (is("assertion") && may_strike()) assert(sql == 0);
  if (is("abort")) {
    fprintf(stderr, getenv("FAULT_TEXT"), getpid(), getpid());
    abort();
  }
  if (is("refuse")) {
    just_failed = 1;
    return SQLITE_ERROR;
  }
  if (is("hang") && may_strike()) sql = "WITH RECURSIVE r(n) AS (VALUES (1) UNION ALL SELECT n FROM r) SELECT max(n) FROM r";
  if (is("integrity")) sql = "SELECT 'row 1 missing from index i0'";
  just_failed = is("corrupt") || is("corrupt-then-segfault");
  return just_failed ? SQLITE_CORRUPT : prepare(db, sql, -1, statement, tail);
}
