package check

import (
	"errors"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/txkv/txkv/wal"
)

type unstarted struct{}

func (unstarted) Restore(byte, []byte, []byte, bool) error        { return nil }
func (unstarted) Replaying()                                      {}
func (unstarted) Changes() (uint64, iter.Seq[wal.Effect], func()) { panic("the log was not started") }

func TestSalvageLeavesNothingThatTheEngineWouldRefuse(t *testing.T) {
	r := Request{Dir: t.TempDir(), NewDir: filepath.Join(t.TempDir(), "new")}
	log, err := wal.Open(r.Dir, unstarted{}, wal.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := r.Run(); !errors.Is(err, wal.ErrInUse) {
		t.Errorf("while this process has it open, got %v", err)
	}
	var record wal.Record
	record.Add(wal.Effect{Key: "a hash with no members", Value: []byte{3, 2, 2}})
	log.Append(1, &record)
	if err := log.Close(); err != nil {
		t.Fatal(err)
	}

	report, err := r.Run()
	if !errors.Is(err, wal.ErrDamaged) || !strings.Contains(err.Error(), "a hash with no members") {
		t.Fatalf("got %q, %v", report, err)
	}
	if left, err := os.ReadDir(r.NewDir); err != nil || len(left) > 0 {
		t.Fatal(left, err)
	}
}
