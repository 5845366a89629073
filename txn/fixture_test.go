package txn_test

import (
	"os"
	"testing"

	"github.com/txkv/txkv/txn"
)

// The files under testdata/format1 are what users have on their disks. They are
// never written again: a new format gets new ones beside them.

// The directory had fillSample, a clean restart, changeSample and a power cut.
func TestADirectoryOfFormat1Opens(t *testing.T) {
	for name, restarts := range map[string]int{"from its log": 0, "after a new checkpoint": 1} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			must(t, os.CopyFS(dir, os.DirFS("testdata/format1/data")))
			summary, _, err := txn.Check(dir, txn.Options{})
			must(t, err)
			if summary.Checkpoint == 0 || summary.Last == summary.Checkpoint {
				t.Fatalf("it should have both rows and log: %+v", summary)
			}
			for range restarts {
				must(t, openIn(t, dir, txn.Options{}).Close())
			}
			checkSample(openIn(t, dir, txn.Options{}))
		})
	}
}

func TestABackupOfFormat1IsRestored(t *testing.T) {
	backup, err := os.ReadFile("testdata/format1/backup")
	must(t, err)
	checkSample(restored(t, backup))
}
