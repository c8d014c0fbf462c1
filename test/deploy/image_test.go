//go:build long

package deploy_test

import (
	"crypto/rand"
	"strings"
	"testing"
)

// TestImageBuildsFromSource compiles inside the Dockerfile, as `docker compose build` does. It needs
// no registry: the Go image is this machine's toolchain, and the modules are vendored.
func TestImageBuildsFromSource(t *testing.T) {
	needDocker(t)
	source := copyOfCheckout(t)
	base, tag := source.run("scripts/postgis", "image"), "olqtest"+strings.ToLower(rand.Text()[:8])
	source.run("sh", "-c", `printf 'FROM %s\nCOPY . /usr/local/go\nENV PATH=/usr/local/go/bin:$PATH\n' "$1" |
		docker build --tag "$2" --file - "$(go env GOROOT)"`, "sh", base, tag+":go")
	t.Cleanup(func() { source.run("docker", "rmi", tag+":go") })

	source.run("go", "mod", "vendor")
	source.run("docker", "build", "--network", "none", "--tag", tag,
		"--build-arg", "GO_IMAGE="+tag+":go", "--build-arg", "BASE_IMAGE="+base, "--build-arg", "VERSION=v4.5.6", ".")
	t.Cleanup(func() { source.run("docker", "rmi", tag) })
	if got := source.run("docker", "run", "--rm", tag, "--version"); got != "olqd v4.5.6" {
		t.Errorf("--version prints %q", got)
	}
}
