//go:build unix

package daemon

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"syscall"
	"testing"
)

func TestNobodyConnectsBeforeTheSocketHasItsPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	var early error
	l, err := listenPrepared("s", func() error {
		_, early = net.Dial("unix", "s")
		return nil
	})
	check(t, err)
	if !errors.Is(early, syscall.ECONNREFUSED) {
		t.Errorf("an early client got %v", early)
	}
	connect(t, "unix", "s")
	check(t, l.Close())

	if _, err := listenPrepared("t", func() error { return fs.ErrPermission }); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("a failure to prepare gave %v", err)
	}
	if left, err := os.ReadDir("."); err != nil || len(left) > 0 {
		t.Errorf("%v was left, %v", left, err)
	}
}
