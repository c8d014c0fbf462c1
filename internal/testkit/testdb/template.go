package testdb

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"sync"

	"github.com/jackc/pgx/v5"

	"olq/internal/store"
	"olq/migrations"
	olqsql "olq/sql"
)

// migratedTemplate names a database with today's schema. Copying it is much quicker than
// installing PostGIS, and every test process on the server shares it.
var migratedTemplate = sync.OnceValues(func() (string, error) {
	digest, err := schemaDigest(migrations.Files, olqsql.Files)
	if err != nil {
		return "", err
	}
	name := fmt.Sprintf("olq_template_%x", digest[:8])
	draftURL, err := databaseURL(name + "_draft")
	if err != nil {
		return "", err
	}
	return name, onServer(func(ctx context.Context, conn *pgx.Conn) error {
		if _, err := conn.Exec(ctx, `SELECT pg_advisory_lock(hashtext($1))`, name); err != nil {
			return err
		}
		var exists bool
		err := conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1)`, name).Scan(&exists)
		if err != nil || exists {
			return err
		}
		return buildTemplate(ctx, conn, name, draftURL)
	})
})

// buildTemplate works under a draft name, so that an interrupted run leaves no half-made template.
func buildTemplate(ctx context.Context, conn *pgx.Conn, name, draftURL string) error {
	draft := name + "_draft"
	if err := execEach(ctx, conn,
		"DROP DATABASE IF EXISTS "+draft+" WITH (FORCE)",
		"CREATE DATABASE "+draft+" TEMPLATE template0",
	); err != nil {
		return err
	}
	if err := migrate(ctx, draftURL); err != nil {
		return err
	}
	return execEach(ctx, conn,
		"ALTER DATABASE "+draft+" ALLOW_CONNECTIONS false",
		"ALTER DATABASE "+draft+" RENAME TO "+name,
	)
}

func migrate(ctx context.Context, url string) error {
	db, err := store.Open(ctx, url)
	if err != nil {
		return err
	}
	defer db.Close()
	return db.Migrate(ctx)
}

func execEach(ctx context.Context, conn *pgx.Conn, statements ...string) error {
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}

func schemaDigest(folders ...fs.FS) ([]byte, error) {
	digest := sha256.New()
	for _, folder := range folders {
		err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			text, err := fs.ReadFile(folder, name)
			digest.Write([]byte(name))
			digest.Write(text)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return digest.Sum(nil), nil
}
