package deploy_test

import (
	"debug/elf"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"olq/internal/testkit/testdb"
)

func wantWorkingBinary(t *testing.T, olqd, version string) {
	t.Helper()
	url := testdb.Empty(t)
	elsewhere := shell{t, t.TempDir(), []string{"DATABASE_URL=" + url}}
	if got := elsewhere.run(olqd, "--version"); got != "olqd "+version {
		t.Errorf("--version prints %q, want olqd %s", got, version)
	}
	elsewhere.run(olqd, "migrate")
	user := importLine(t, olqd, url)
	user.run(olqd, "solve", "--network", "line", "-k", "1")
	if scalar[int](t, url, countRightAnswers) != 1 {
		t.Error("the query has no right answer")
	}
	user.run(olqd, "report", "1", "-o", "report.html")
	if runtime.GOOS == "linux" {
		wantStatic(t, olqd)
	}
}

func wantStatic(t *testing.T, path string) {
	t.Helper()
	binary, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer binary.Close()
	if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Error("the binary is linked dynamically")
	}
}

func TestDistWorksOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	dist := shell{t: t, dir: t.TempDir()}
	inCheckout(t).run("make", "dist", "DIST="+dist.dir, "VERSION=v9.8.7", "PLATFORMS="+runtime.GOOS+"/"+runtime.GOARCH)
	name := "olq-v9.8.7-" + runtime.GOOS + "-" + runtime.GOARCH
	dist.run("shasum", "--check", "SHA256SUMS")
	dist.run("tar", "-xzf", name+".tar.gz")
	wantWorkingBinary(t, filepath.Join(dist.dir, name, "olqd"), "v9.8.7")
}

func TestInstallFromAClone(t *testing.T) {
	t.Parallel()
	origin := copyOfCheckout(t, "GIT_CONFIG_GLOBAL=/dev/null")
	origin.run("git", "init")
	origin.run("git", "add", ".")
	origin.run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "--message", "All of it")
	origin.run("git", "tag", "v1.2.3")

	user, prefix := shell{t: t, dir: t.TempDir()}, t.TempDir()
	user.run("git", "clone", "file://"+origin.dir, "olq")
	user.run("make", "-C", "olq", "install", "PREFIX="+prefix)
	user.run("rm", "-rf", "olq", origin.dir)
	wantWorkingBinary(t, filepath.Join(prefix, "bin", "olqd"), "v1.2.3")
}
