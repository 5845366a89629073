package backup_test

import (
	"bufio"
	"bytes"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/txkv/txkv/cmd/txkv/internal/backup"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/txn"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want %q", err, want)
	}
}

func soundBackup(t *testing.T) string {
	db, err := txn.Open("", txn.Options{})
	must(t, err)
	var b bytes.Buffer
	must(t, errors.Join(db.Backup(t.Context(), &b), db.Close()))
	return b.String()
}

const isTxkv = "txkv_version:1\r\n"

// backUp takes a backup from a server that has the given replies to INFO and then
// to BACKUP, and hangs up when they run out. An empty one stands for nil.
func backUp(t *testing.T, file string, replies ...string) error {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	var serving sync.WaitGroup
	defer serving.Wait()
	defer func() { must(t, l.Close()) }()
	serving.Go(func() {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		commands := bufio.NewReader(conn)
		for _, reply := range slices.Concat([]string{"PONG"}, replies) {
			var w resp.Writer
			if reply == "" {
				w.Null()
			} else {
				w.BulkString(reply)
			}
			if _, err = resp.ReadValue(commands); err == nil {
				_, err = conn.Write(w.Buf)
			}
		}
		t.Log("the server ended:", errors.Join(err, conn.Close()))
	})
	request, err := backup.Parse([]string{file, "--from", "redis://" + l.Addr().String()})
	must(t, err)
	_, err = request.Run(t.Context())
	return err
}

func TestAFailedBackupSparesTheLastGoodOne(t *testing.T) {
	dir, sound := t.TempDir(), soundBackup(t)
	file := filepath.Join(dir, "b")
	must(t, backUp(t, file, isTxkv, sound[:9], sound[9:], ""))
	refused(t, backUp(t, file, isTxkv, sound[:9]), "connection")
	refused(t, backUp(t, file, isTxkv, sound[:9], ""), "cut off")
	refused(t, backUp(t, file, isTxkv, sound[:20]+"\x01"+sound[21:], ""), "damaged")
	refused(t, backUp(t, file, "redis_version:7.0.0\r\n"), "is not txkv")
	refused(t, backUp(t, dir), "not a regular file")
	refused(t, backUp(t, filepath.Join(dir, "missing", "b"), isTxkv), "cannot write beside")

	left, err := os.ReadDir(dir)
	must(t, err)
	kept, err := os.ReadFile(file)
	must(t, err)
	if len(left) != 1 || string(kept) != sound {
		t.Fatalf("the directory has %v, and the file %q", left, kept)
	}
}

func TestABackupIsPrivateAndGoesWhereALinkPoints(t *testing.T) {
	file, link, sound := filepath.Join(t.TempDir(), "b"), filepath.Join(t.TempDir(), "link"), soundBackup(t)
	must(t, errors.Join(os.WriteFile(file, []byte(sound[:20]), 0o644), os.Symlink(file, link)))
	must(t, backUp(t, link, isTxkv, sound, ""))
	info, err := os.Stat(file)
	must(t, err)
	if info.Mode() != 0o600 || info.Size() != int64(len(sound)) {
		t.Fatalf("the file has mode %v and %d bytes", info.Mode(), info.Size())
	}
}

func TestRestoreNeedsAFileAndOneThingToDo(t *testing.T) {
	for line, want := range map[string]string{
		"b":                  "either --dir DIR or --verify",
		"b --dir d --verify": "either --dir DIR or --verify",
		"b --dir=":           "--dir needs",
		"--dir d":            "needs a file",
		"redis://h --dir d":  "not a URL",
	} {
		_, err := backup.ParseRestore(strings.Fields(line))
		refused(t, err, want)
	}
}

func TestALinkIsFollowedToAFileThatIsYetToBeMade(t *testing.T) {
	dir, sound := t.TempDir(), soundBackup(t)
	in := func(name string) string { return dir + "/" + name }
	must(t, errors.Join(os.MkdirAll(in("disk/deep"), 0o700), os.Mkdir(in("disk/old"), 0o700), os.Symlink("disk/deep", in("short")),
		os.Symlink(in("short/next"), in("latest")), os.Symlink("../first", in("disk/deep/next")), os.Symlink("unmounted/b", in("lost"))))
	for name, want := range map[string]string{"latest": "disk/first", "short/../old/second": "disk/old/second"} {
		must(t, backUp(t, in(name), isTxkv, sound, ""))
		if got, err := os.ReadFile(in(want)); err != nil || string(got) != sound {
			t.Errorf("after a backup to %s, %s has %q, %v", name, want, got, err)
		}
	}
	refused(t, backUp(t, in("lost"), isTxkv, sound, ""), "cannot write beside")
	for _, link := range []string{"latest", "disk/deep/next", "lost"} {
		_, err := os.Readlink(in(link))
		must(t, err)
	}
}

func TestOnlyABackupOrAnEmptyFileIsReplaced(t *testing.T) {
	dir, sound := t.TempDir(), soundBackup(t)
	in := func(name string) string { return filepath.Join(dir, name) }
	db, err := txn.Open(dir, txn.Options{})
	must(t, err)
	must(t, errors.Join(db.Close(), os.WriteFile(in("notes"), []byte("txkv"), 0o600), os.Symlink("notes", in("link")),
		os.WriteFile(in("empty"), nil, 0o600), os.WriteFile(in("pebble/999999.log"), nil, 0o600)))
	for _, name := range []string{"TXKV", "TXKV.lock", "pebble/999999.log", "notes", "link"} {
		before, err := os.ReadFile(in(name))
		must(t, err)
		refused(t, backUp(t, in(name), isTxkv, sound, ""), "left as it is")
		if after, err := os.ReadFile(in(name)); err != nil || !bytes.Equal(before, after) {
			t.Errorf("%s now has %q, %v", name, after, err)
		}
	}
	for range 2 {
		must(t, backUp(t, in("empty"), isTxkv, sound, ""))
	}
}
