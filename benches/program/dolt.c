/* A least shell for DoltLite, whose package has only a library: dolt FILE STATEMENT...
 * It prints rows with tabs between their columns. "<rows.csv" upserts a file's rows into t. */

#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static sqlite3 *db;

static void require(int holds) {
    if (!holds) {
        fprintf(stderr, "%s\n", sqlite3_errmsg(db));
        exit(1);
    }
}

static int print_row(void *unused, int count, char **cells, char **names) {
    for (int at = 0; at < count; at++)
        printf("%s%c", cells[at] ? cells[at] : "", at + 1 < count ? '\t' : '\n');
    return 0;
}

static void execute(const char *sql) {
    require(sqlite3_exec(db, sql, print_row, NULL, NULL) == SQLITE_OK);
}

static void import(const char *name) {
    FILE *file = fopen(name, "r");
    char line[4096];
    sqlite3_stmt *insert;
    require(file && fgets(line, sizeof line, file));
    execute("BEGIN");
    const char *sql = "INSERT OR REPLACE INTO t VALUES (?, ?)";
    require(sqlite3_prepare_v2(db, sql, -1, &insert, NULL) == SQLITE_OK);
    while (fgets(line, sizeof line, file)) {
        sqlite3_bind_text(insert, 1, strtok(line, ","), -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 2, strtok(NULL, "\n"), -1, SQLITE_STATIC);
        require(sqlite3_step(insert) == SQLITE_DONE && sqlite3_reset(insert) == SQLITE_OK);
    }
    sqlite3_finalize(insert);
    execute("COMMIT");
    fclose(file);
}

int main(int count, char **arguments) {
    require(count > 1 && sqlite3_open(arguments[1], &db) == SQLITE_OK);
    for (int at = 2; at < count; at++)
        arguments[at][0] == '<' ? import(arguments[at] + 1) : execute(arguments[at]);
    return sqlite3_close(db);
}
