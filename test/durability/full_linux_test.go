package durability

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/txkv/txkv/txn"
)

// smallDisk mounts a real file system of 16 MiB until the test ends.
func smallDisk(t *testing.T) string {
	root := t.TempDir()
	if err := syscall.Mount("tmpfs", root, "tmpfs", 0, "size=16m"); err != nil {
		t.Skipf("this test needs the right to mount a tmpfs: %v", err)
	}
	t.Cleanup(func() { must(t, syscall.Unmount(root, syscall.MNT_DETACH)) })
	return root
}

// insist repeats a command for as long as the disk is said to be full.
func (c client) insist(words ...string) (reply string) {
	for reply = c.ask(words...); strings.HasPrefix(reply, "(error) DISKFULL"); reply = c.ask(words...) {
		time.Sleep(10 * time.Millisecond) // the connection's deadline bounds this
	}
	return reply
}

func TestADiskThatAnotherProgramFills(t *testing.T) {
	root := smallDisk(t)
	dir, ballast := filepath.Join(root, "data"), filepath.Join(root, "ballast")
	c := serve(t, dir, txn.Options{})
	c.expect("MSET acct:a 100 acct:b 50", "OK")
	if err := os.WriteFile(ballast, make([]byte, 16<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk gave %v", err)
	}
	// A commit that came before the next measurement would wait for space instead.
	for !c.diskIsFull() {
		time.Sleep(10 * time.Millisecond)
	}
	for _, write := range []string{"TRANSFER acct:a acct:b 30", "SET k 1", "COUNTER ADD ids 1"} {
		c.expect(write, "(error) DISKFULL")
	}
	c.expect("MGET acct:a acct:b k", `["100" "50" (nil)]`)

	must(t, os.Remove(ballast))
	if got := c.insist("TRANSFER", "acct:a", "acct:b", "30"); got != "[70 80]" {
		t.Fatalf("with space again, got %s", got)
	}
	c.expect("COUNTER ADD ids 1", "1")
	must(t, c.stop())
	serve(t, dir, txn.Options{}).expect("MGET acct:a acct:b k", `["70" "80" (nil)]`)
}

func (c client) diskIsFull() bool { return strings.Contains(c.ask("INFO"), "disk_full:1") }

func TestADiskThatTheStoreFills(t *testing.T) {
	dir := filepath.Join(smallDisk(t), "data")
	c := serve(t, dir, txn.Options{})
	noise := make([]byte, 32<<10)
	set := func(key string) []string {
		must(t, errOf(rand.Read(noise)))
		return []string{"SET", key, string(noise)}
	}
	var keys []string
	for {
		key := strconv.Itoa(len(keys))
		if reply := c.ask(set(key)...); strings.HasPrefix(reply, "(error) DISKFULL") {
			break
		} else if reply != "OK" {
			t.Fatalf("after %d keys, got %s", len(keys), reply)
		}
		keys = append(keys, key)
	}
	c.expect("DBSIZE", strconv.Itoa(len(keys)))
	c.expect("STRLEN 0", "32768")

	if got := c.insist(append([]string{"DEL"}, keys[1:]...)...); got != strconv.Itoa(len(keys)-1) {
		t.Fatalf("deleting gave %s", got)
	}
	// Writing half as much again needs the space of what was deleted.
	kept := keys[:len(keys)/2]
	for _, key := range kept {
		if got := c.insist(set(key)...); got != "OK" {
			t.Fatalf("after deleting, got %s", got)
		}
	}
	must(t, c.stop())
	serve(t, dir, txn.Options{}).expect("DBSIZE", strconv.Itoa(len(kept)))
}
