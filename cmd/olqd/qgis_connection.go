package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"olq/internal/present/qgis"
	"olq/internal/store"
)

// connection is how the project reaches the database. QGIS gives libpq only a host, port, database,
// user and sslmode, so certificates and a search_path must go through an entry of pg_service.conf.
func (c *qgisProjectCommand) connection(ctx context.Context, st *store.Store) (qgis.Connection, error) {
	own := st.Address()
	path, err := st.MissingSearchPath(ctx, cmp.Or(c.User, own.User))
	if err != nil {
		return qgis.Connection{}, err
	}
	options := "-csearch_path=" + strings.NewReplacer(`\`, `\\`, " ", `\ `).Replace(path)
	// Certificates that olqd read from a service are known only to that service.
	if c.Service != "" || own.Service != "" && own.SSLMode != "" && len(own.SSLFiles) == 0 {
		if path != "" {
			fmt.Fprintf(os.Stderr, "QGIS draws nothing unless PostGIS is on its search_path. Give the service this line:\n\noptions=%s\n\n", options)
		}
		return qgis.Connection{Service: cmp.Or(c.Service, own.Service), Host: c.Host, Port: c.Port, User: c.User}, nil
	}
	connection := qgis.Connection{
		Host: cmp.Or(c.Host, own.Host), Port: cmp.Or(c.Port, own.Port), User: cmp.Or(c.User, own.User),
		Database: own.Database, SSLMode: own.SSLMode, Settings: map[string]string{},
	}
	for keyword, file := range own.SSLFiles {
		// "system" stands for the system's authorities, and is no file.
		if absolute, err := filepath.Abs(file); err == nil && file != "system" {
			file = absolute
		}
		connection.Settings[keyword] = file
	}
	if path != "" {
		connection.Settings["options"] = options
	}
	if len(connection.Settings) == 0 {
		return connection, nil
	}
	name, entry, err := connection.ServiceEntry()
	if err != nil {
		return qgis.Connection{}, err
	}
	fmt.Fprintf(os.Stderr, "QGIS takes certificates and a search_path only from pg_service.conf. "+
		"Whoever opens the project needs this entry there:\n\n%s\n", entry)
	if file, err := addServiceEntry(name, entry); err != nil {
		fmt.Fprintf(os.Stderr, "Add it yourself, since olqd could not: %v\n", err)
	} else {
		fmt.Fprintf(os.Stderr, "It is in %s.\n", file)
	}
	connection.Service = name
	return connection, nil
}

// addServiceEntry appends to the user's service file, unless it has the entry. It changes no other.
func addServiceEntry(name, entry string) (string, error) {
	path, err := serviceFile()
	if err != nil {
		return "", err
	}
	content, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if strings.Contains(string(content), "["+name+"]") {
		return path, nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return "", err
	}
	_, err = file.WriteString("\n" + entry)
	return path, cmp.Or(err, file.Close())
}

// serviceFile is where libpq looks for the user's services.
func serviceFile() (string, error) {
	if path := os.Getenv("PGSERVICEFILE"); path != "" {
		return path, nil
	}
	if runtime.GOOS == "windows" {
		dir, err := os.UserConfigDir()
		return filepath.Join(dir, "postgresql", ".pg_service.conf"), err
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".pg_service.conf"), err
}
