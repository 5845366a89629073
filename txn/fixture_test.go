package txn_test

import (
	"errors"
	"flag"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

// The files under testdata are what users have on their disks. Once a format is
// released they are never written again: a new format gets new ones beside them.
var fixtures = map[string]string{"testdata/format1": format1Contents, unreleasedFixture: sampleContents}

const unreleasedFixture = "testdata/format2"

var updateFixture = flag.Bool("update-fixture", false, "write "+unreleasedFixture+" again, while that format is not released")

// The directory had fillSample, a clean restart, changeSample and a power cut. From
// format 2, a transaction was keeping a key alive then, and the clock was ahead. It
// also has a long string and ids from Once, both in its rows and in its log.
func TestWriteFixture(t *testing.T) {
	if !*updateFixture {
		t.Skip("needs -update-fixture")
	}
	synctest.Test(t, func(t *testing.T) {
		d, w := newDisk(), new(wall)
		db := w.open(t, d, sampleOptions)
		fillSample(db)
		db.do(once("first"), set("long", longSample), expireFarOff("long"))
		must(t, db.Close())
		db = w.open(t, d, sampleOptions)
		changeSample(db)
		db.do(inDatabase(15, once("second")), func(tx *txn.Tx) error {
			return backstage.Of(tx).Overwrite("long", len(longSample)+longGap, "end")
		})
		db.do(setFor("spared", time.Second))
		db.begin(lookup("spared"))
		w.step(-time.Hour)
		pass(2 * time.Second)

		must(t, os.RemoveAll(unreleasedFixture+"/data"))
		must(t, errOf(vfs.Clone(d.afterPowerLoss().mem, vfs.Default, "data", unreleasedFixture+"/data")))
		must(t, os.WriteFile(unreleasedFixture+"/backup", db.backup(), 0o600))
	})
}

var longSample = strings.Repeat("0123456789", 1700)

const longGap = 5000

// checkFixture looks at what format 2 added, and removes it to leave the sample.
func checkFixture(s store, fixture, contents string) {
	s.tb.Helper()
	if fixture != "testdata/format1" {
		equal(s.tb, "the first id is used", errors.Is(s.try(once("first")), txn.ErrDuplicate), true)
		equal(s.tb, "the second id is used", errors.Is(s.try(inDatabase(15, once("second"))), txn.ErrDuplicate), true)
		s.do(func(tx *txn.Tx) error {
			e, err := tx.Lookup("long")
			deadline, _ := e.Deadline()
			equal(s.tb, "the long string", e.Value(), longSample+strings.Repeat("\x00", longGap)+"end")
			equal(s.tb, "its deadline", deadline.UnixMilli(), sampleDeadline.UnixMilli())
			return err
		}, remove("long"))
	}
	s.do(once("second")) // which in this database only a transfer has used
	checkSample(s, contents)
}

func filesIn(t *testing.T, dir string) map[string]string {
	files := make(map[string]string)
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path.Join(dir, name))
		files[name] = string(text)
		return err
	}))
	return files
}

func TestADirectoryOfEachFormatOpens(t *testing.T) {
	for fixture, contents := range fixtures {
		for name, restarts := range map[string]int{"from its log": 0, "after a new checkpoint": 1} {
			t.Run(path.Base(fixture)+" "+name, func(t *testing.T) {
				dir := t.TempDir()
				must(t, os.CopyFS(dir, os.DirFS(fixture+"/data")))
				summary, _, err := txn.Check(dir, txn.Options{})
				must(t, err)
				if summary.Checkpoint == 0 || summary.Last == summary.Checkpoint {
					t.Fatalf("it should have both rows and log: %+v", summary)
				}
				if !maps.Equal(filesIn(t, dir), filesIn(t, fixture+"/data")) {
					t.Fatal("Check changed the directory")
				}
				for range restarts {
					must(t, openIn(t, dir, txn.Options{}).Close())
				}
				checkFixture(openIn(t, dir, txn.Options{}), fixture, contents)
			})
		}
	}
}

func TestABackupOfEachFormatIsRestored(t *testing.T) {
	for fixture, contents := range fixtures {
		backup, err := os.ReadFile(fixture + "/backup")
		must(t, err)
		checkFixture(restored(t, backup), fixture, contents)
	}
}

func formatOn(t *testing.T, disk vfs.FS) string {
	file, err := disk.Open("data/TXKV")
	must(t, err)
	text, err := io.ReadAll(file)
	must(t, errors.Join(err, file.Close()))
	return strings.TrimSpace(string(text))
}

func TestMigrationSurvivesAPowerCutAtAnyPoint(t *testing.T) {
	mem := vfs.NewCrashableMem()
	must(t, errOf(vfs.Clone(vfs.Default, mem, "testdata/format1/data", "data", vfs.CloneSync)))
	root, err := mem.OpenDir("")
	must(t, err)
	must(t, errors.Join(root.Sync(), root.Close()))
	old, _, err := txn.Check("data", txn.Options{FS: mem})
	must(t, err)

	var mu sync.Mutex
	var cuts []*vfs.MemFS
	random := rand.New(rand.NewPCG(seedOf(t), 0))
	db := openIn(t, "data", txn.Options{FS: errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			mu.Lock()
			defer mu.Unlock()
			cuts = append(cuts, mem.CrashClone(vfs.CrashCloneCfg{}))
			if !strings.Contains(op.Path, "pebble") { // the durability suite tears Pebble's files
				cuts = append(cuts, mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: random}), afterKill(mem))
			}
		}
		return nil
	}))})
	db.do(expireFarOff("lease")) // which logs the clock, and changes nothing else
	must(t, db.Close())

	formats := make(map[string]int)
	for _, cut := range cuts {
		format := formatOn(t, cut)
		formats[format]++
		summary, _, err := txn.Check("data", txn.Options{FS: cut})
		must(t, err)
		if summary.Last != old.Last {
			equal(t, "the format of a store with new commits", format, "txkv format 2")
		}
		db := openIn(t, "data", txn.Options{FS: cut})
		equal(t, "contents", listContents(db), format1Contents)
		equal(t, "the ids are remembered", db.committed("first") && db.committed("second"), true)
		must(t, db.Close())
		equal(t, "format", formatOn(t, cut), "txkv format 2")
	}
	if len(formats) != 2 {
		t.Fatalf("the cuts should fall on both sides of the migration: %v", formats)
	}
}
