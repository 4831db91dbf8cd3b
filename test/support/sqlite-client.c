/* Runs the script in its argument on a database in memory. Each statement prints "--" and then its rows, typed. */
#include <stdio.h>

int sqlite3_open(const char *, void **), sqlite3_step(void *), sqlite3_finalize(void *), sqlite3_column_count(void *);
int sqlite3_prepare_v2(void *, const char *, int, void **, const char **), sqlite3_column_type(void *, int);
const char *sqlite3_column_text(void *, int);
enum { INTEGER = 1, ROW = 100 };

int main(int count, char **arguments) {
  void *db, *statement;
  sqlite3_open(":memory:", &db);
  for (const char *sql = arguments[1]; *sql; sqlite3_finalize(statement)) {
    if (sqlite3_prepare_v2(db, sql, -1, &statement, &sql) != 0) return 1;
    if (statement) puts("--");
    while (statement && sqlite3_step(statement) == ROW) {
      for (int at = 0; at < sqlite3_column_count(statement); at++) {
        int type = sqlite3_column_type(statement, at);
        const char *text = sqlite3_column_text(statement, at);
        if (type != INTEGER) printf("%d:", type);
        printf("%s ", text ? text : "");
      }
      puts("");
    }
  }
  return 0;
}
