package wal

import (
	"syscall"
	"testing"
	"testing/synctest"
)

func TestACheckpointedRowCanBeReadUntilClose(t *testing.T) {
	for name, want := range map[string]error{"on a sound disk": nil, "after a failure": ErrIO} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				d := newDisk()
				e := open(t, Options{FS: d})
				must(t, e.commit(set("a", "1")))
				e.Start()
				e.RequestCheckpoint()
				synctest.Wait()
				if want != nil {
					d.fail(walSync, syscall.EIO)
					wantError(t, e.commit(set("a", "2")), want)
				}
				if value, err := e.ReadRow(0, "a"); string(value) != "1" || err != nil {
					t.Errorf("read %q, with error %v", value, err)
				}
				_, err := e.ReadRow(0, "missing")
				wantError(t, err, ErrDamaged)

				wantError(t, e.Close(), want)
				_, err = e.ReadRow(0, "a")
				wantError(t, err, ErrClosed)
			})
		})
	}
}
