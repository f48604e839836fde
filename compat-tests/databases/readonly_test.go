package databases

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestCommandsThatOnlyReadWorkOnAReadOnlyFile(t *testing.T) {
	t.Parallel()
	// Root may write anything, so the commands run as another user, who must reach the binary.
	binary := filepath.Join(OpenFolder(t), "authglot")
	Check(t, os.WriteFile(binary, []byte(Read(t, Binary(t))), 0o755))
	current, first, running := NewSite(t), NewSite(t), NewSite(t)
	current.Add(Ada)
	loadVersion(t, first, 1)
	running.Serve()
	running.Add(Ada) // and so far she is only in the -wal file

	for name, c := range map[string]struct {
		site       *Site
		suffixes   []string
		folderMode os.FileMode
	}{
		"in a writable folder": {current, []string{""}, 0o777}, "in a read-only folder": {current, []string{""}, 0o555},
		"of schema 1": {first, []string{""}, 0o555}, "with its log": {running, []string{"", "-wal"}, 0o555},
		"with its log and index": {running, []string{"", "-wal", "-shm"}, 0o555},
	} {
		folder, out := OpenFolder(t), OpenFolder(t)
		db := filepath.Join(folder, "a.db")
		for _, suffix := range c.suffixes {
			Check(t, os.WriteFile(db+suffix, []byte(Read(t, c.site.DB+suffix)), 0o444))
		}
		Check(t, os.Chmod(folder, c.folderMode))
		run := func(command string) (string, error) {
			cmd := AsNobodySpecial(binary, append(strings.Fields(command), "--db", db)...)
			cmd.Env = []string{"TMPDIR=" + out}
			output, err := cmd.CombinedOutput()
			return string(output), err
		}
		Check(t, os.WriteFile(out+"/users.csv", []byte("username,password\nnew,\n"), 0o644))
		for command, want := range map[string]string{
			"user list": Ada.Email, "user show ada": Ada.Email, "session list": "DIALECT", "audit": "user add", "reserved list": "NAME", "export": Ada.Email,
			"backup " + out + "/b.db": "Wrote", "copy " + out + "/c.db": "Copied", "import --dry-run --dialect gaku " + out + "/users.csv": "1 users added",
		} {
			if output, err := run(command); err != nil || !strings.Contains(output, want) {
				t.Errorf("%s, %s: %v\n%s", name, command, err, output)
			}
		}
		for _, command := range []string{"user revoke ada", "serve --listen 127.0.0.1:0", "config check"} {
			if output, err := run(command); err == nil || !strings.Contains(output, "read-only") {
				t.Errorf("%s, %s: %v\n%s", name, command, err, output)
			}
		}
		left, err := filepath.Glob(folder + "/*")
		Check(t, err)
		scratch, err := filepath.Glob(out + "/authglot-*")
		Check(t, err)
		Equal(t, name+": files, and private copies", []int{len(left), len(scratch)}, []int{len(c.suffixes), 0})
	}
}
