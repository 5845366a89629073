package txn_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

type writerFunc func([]byte) error

func (w writerFunc) Write(b []byte) (int, error) { return len(b), w(b) }

func (s store) backup() []byte {
	s.tb.Helper()
	var b bytes.Buffer
	must(s.tb, s.Backup(s.tb.Context(), &b))
	return b.Bytes()
}

func openIn(t *testing.T, dir string, opts txn.Options) store {
	t.Helper()
	db, err := txn.Open(dir, opts)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return store{db, t}
}

func restored(t *testing.T, backup []byte) store {
	t.Helper()
	opts := txn.Options{FS: vfs.NewMem()}
	must(t, txn.Restore(t.Context(), "data", bytes.NewReader(backup), opts))
	return openIn(t, "data", opts)
}

func verify(t *testing.T, backup []byte) error {
	return txn.Restore(t.Context(), "", bytes.NewReader(backup), txn.Options{})
}

func sampleBackup(t *testing.T) []byte {
	s := inMemory(t, sampleOptions)
	fillSample(s)
	changeSample(s)
	return s.backup()
}

func TestRestoreBringsBackEveryKindOfRow(t *testing.T) {
	checkSample(restored(t, sampleBackup(t)), sampleContents)
}

func TestAnEmptyStoreIsRestored(t *testing.T) {
	s := restored(t, inMemory(t, txn.Options{}).backup())
	equal(t, "contents", listContents(s), "")
	s.do(set("k", "v"))
}

func TestEveryTruncationAndBitFlipIsRefused(t *testing.T) {
	backup := sampleBackup(t)
	must(t, verify(t, backup))
	for i := range backup {
		wantError(t, verify(t, backup[:i]), wal.ErrDamaged, fmt.Sprintf("cut off after %d bytes", i))
		for bit := range 8 {
			flipped := slices.Clone(backup)
			flipped[i] ^= 1 << bit
			if i < len("txkv backup\n") {
				wantError(t, verify(t, flipped), wal.ErrFormat, "not a txkv backup")
			} else {
				wantError(t, verify(t, flipped), wal.ErrDamaged, "checksum")
			}
		}
	}
	wantError(t, verify(t, append(backup, 0)), wal.ErrDamaged, "followed by other data")
}

func TestBlocksCannotBeLostOrMoved(t *testing.T) {
	s := inMemory(t, txn.Options{})
	s.do(set("k", strings.Repeat("x", 1<<20)))
	var b [][]byte
	must(t, s.Backup(t.Context(), writerFunc(func(block []byte) error {
		b = append(b, slices.Clone(block))
		return nil
	})))
	must(t, verify(t, slices.Concat(b...)))
	wantError(t, verify(t, slices.Concat(slices.Delete(slices.Clone(b), 2, 3)...)), wal.ErrDamaged, "checksum")
	b[2], b[3] = b[3], b[2]
	wantError(t, verify(t, slices.Concat(b...)), wal.ErrDamaged, "checksum")
}

// framed follows docs/backup.md, to give any rows the right checksums.
func framed(version uint32, rows string) (file []byte) {
	word := func(n uint32) string { return string(binary.BigEndian.AppendUint32(nil, n)) }
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	for _, part := range []string{"txkv backup\n" + word(version), word(uint32(len(rows))), rows, word(0), ""} {
		sum.Write([]byte(part))
		file = sum.Sum(append(file, part...))
	}
	return file
}

func TestSoundChecksumsAreNotEnough(t *testing.T) {
	const (
		text   = "\x00\x01a\x02\x01v"
		set    = "\x00\x01s\x03\x03\x04\x02"
		member = "\x04\x10" + "\x00\x00\x00\x00\x00\x00\x00\x01" + "\x00\x00\x00\x00\x00\x00\x00\x01" + "\x03\x00\x01m"
	)
	equal(t, "contents", listContents(restored(t, framed(1, text+set+member))), "0 \"a\" string \"v\"\n0 \"s\" set [\"m\"]\n")
	wantError(t, verify(t, framed(3, text)), wal.ErrFormat, "format 3", "formats 1 to 2")
	for rows, want := range map[string]string{
		text + text:                          "repeated or out of order",
		set + member + text:                  "repeated or out of order",
		text[:5]:                             "ends within a row",
		text[:1]:                             "ends within a row",
		"\x00\xff\xff\x7f":                   "claims 2097151 bytes",
		"\x00\x01a\x01\x09":                  "cannot be read",
		"\x07" + text[1:]:                    "cannot be read",
		set:                                  "no members",
		text + member:                        "out of place",
		set + member + "\x00\x01t" + set[3:]: "cannot be read",
	} {
		wantError(t, verify(t, framed(1, rows)), wal.ErrDamaged, want)
	}
}

func TestRestoreOverwritesNothingAndLeavesNothing(t *testing.T) {
	backup, dir := sampleBackup(t), filepath.Join(t.TempDir(), "data")
	restore := func(r io.Reader) error { return txn.Restore(t.Context(), dir, r, txn.Options{}) }
	wantError(t, restore(bytes.NewReader(backup[:len(backup)-1])), wal.ErrDamaged)
	wantError(t, restore(io.MultiReader(bytes.NewReader(backup), iotest.ErrReader(errRefused))), errRefused)
	wantError(t, errOf(os.Stat(dir)), os.ErrNotExist)

	s := openIn(t, dir, txn.Options{})
	s.do(set("mine", "1"))
	for range 2 { // open, and then closed
		if err := restore(bytes.NewReader(backup)); err == nil || !strings.Contains(err.Error(), "not empty") {
			t.Fatalf("restoring over a store gave %v", err)
		}
		must(t, s.Close())
	}
	equal(t, "contents", listContents(openIn(t, dir, txn.Options{})), "0 \"mine\" string \"1\"\n")
}

func TestAnInterruptedRestoreIsWholeOrDoesNotOpen(t *testing.T) {
	mem := vfs.NewCrashableMem()
	var mu sync.Mutex
	var crashes []*vfs.MemFS
	disk := errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			mu.Lock()
			defer mu.Unlock()
			crashes = append(crashes, mem.CrashClone(vfs.CrashCloneCfg{}), afterKill(mem))
		}
		return nil
	}))
	must(t, txn.Restore(t.Context(), "data", bytes.NewReader(sampleBackup(t)), txn.Options{FS: disk}))
	checkSample(openIn(t, "data", txn.Options{FS: mem.CrashClone(vfs.CrashCloneCfg{})}), sampleContents)

	refused := 0
	for _, crashed := range crashes {
		if names, err := crashed.List("data"); err != nil || len(names) == 0 || slices.Equal(names, []string{"TXKV.lock"}) {
			continue // as if it had never begun
		}
		db, err := txn.Open("data", txn.Options{FS: crashed})
		if err != nil {
			refused++
			continue
		}
		checkSample(store{db, t}, sampleContents)
		must(t, db.Close())
	}
	if refused == 0 {
		t.Fatal("no crash fell within the restore")
	}
}

func TestBackupsDuringTransfersHaveExactTotals(t *testing.T) {
	const accounts = 3000
	// Long names spread the accounts over several blocks.
	account := func(i int) string { return fmt.Sprintf("acct:%0200d", i) }
	s := inMemory(t, txn.Options{})
	s.do(createLedger("acct:", 0), func(tx *txn.Tx) error {
		for i := range accounts {
			must(t, tx.Set(account(i), []byte("1000000")))
		}
		return nil
	})
	moved := 0
	move := func() error {
		moved++
		return s.try(transfer(account(moved%100), account(accounts-1-moved%100), 1, txn.TransferOptions{}),
			func(tx *txn.Tx) error { return tx.In(15).Set("moved", []byte(strconv.Itoa(moved))) })
	}
	for range 3 {
		must(t, move())
		before := moved
		var backup bytes.Buffer
		must(t, s.Backup(t.Context(), io.MultiWriter(&backup, writerFunc(func([]byte) error { return move() }))))
		tx := restored(t, backup.Bytes()).snapshot()
		sum, err := tx.Recount("acct:")
		must(t, err)
		equal(t, "recount", sum, accounts*1000000)
		equal(t, "total", totalIn(t, tx, "acct:"), sum)
		equal(t, "transfers", valueIn(t, tx.In(15), "moved"), strconv.Itoa(before))
		must(t, tx.Commit())
	}
}

func TestABackupHoldsOnlyDurableCommits(t *testing.T) {
	bubble(t, "before any timed sync", func(t *testing.T) {
		mem := vfs.NewCrashableMem()
		s := openIn(t, "data", txn.Options{FS: mem, SyncEverySecond: true})
		s.do(set("k", "1"))
		s.backup()
		openIn(t, "data", txn.Options{FS: mem.CrashClone(vfs.CrashCloneCfg{})}).holds("k", "1")
	})
}

func TestDeadlinesGoOnAfterABackup(t *testing.T) {
	bubble(t, "expiry", func(t *testing.T) {
		s := inMemory(t, txn.Options{})
		s.do(set("soon", "1", "late", "2"), expire("soon", time.Minute), expire("late", time.Hour))
		backup := s.backup()
		pass(2 * time.Minute)
		restored(t, backup).holds("soon", absent, "late", "2")
	})
}

func TestALongMemberIsBackedUpWithoutACopy(t *testing.T) {
	s := inMemory(t, txn.Options{})
	field, value := strings.Repeat("field", 1<<20), strings.Repeat("0123456789", 1<<20)
	s.do(func(tx *txn.Tx) error { return tx.Store("h", txn.Hash{}.With(field, value).With("short", "v")) })
	allocated := func(work func() error) int {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		must(t, work())
		runtime.ReadMemStats(&after)
		return int(after.TotalAlloc - before.TotalAlloc)
	}
	size, backup := len(field)+len(value), s.backup()
	if n := allocated(func() error { return s.Backup(t.Context(), io.Discard) }); n > size/2 {
		t.Errorf("backing up %d bytes took %d", size, n)
	}
	if n := allocated(func() error { return verify(t, backup) }); n > 2*size {
		t.Errorf("reading %d bytes took %d", size, n)
	}
	restored(t, backup).do(func(tx *txn.Tx) error {
		h, err := tx.LookupHash("h")
		if got, _ := h.Get(field); got != value || h.Len() != 2 {
			t.Errorf("restored %d fields, and a value of %d bytes", h.Len(), len(got))
		}
		return err
	})
}

func TestLargeCollectionsAndLongKeysAreStreamed(t *testing.T) {
	const elements, elementBytes = 2000, 8 << 10
	s := inMemory(t, txn.Options{})
	var list txn.List
	for i := range elements {
		list = list.Insert(i, strings.Repeat("x", elementBytes)+strconv.Itoa(i))
	}
	s.do(storeAt("list", list))
	for i := range 20 { // so that one of them ends a batch
		s.do(set(strings.Repeat("k", txn.MaxKeyBytes-2)+strconv.Itoa(10+i), "v"))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	must(t, s.Backup(t.Context(), io.Discard))
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; taken > elements*elementBytes/4 {
		t.Fatalf("the backup allocated %d bytes", taken)
	}
	list = list.Delete(100, elements) // which still spans blocks, and is quicker to restore
	s.do(storeAt("list", list))
	tx := restored(t, s.backup()).snapshot()
	got, err := tx.LookupList("list")
	must(t, err)
	equal(t, "the list is whole", slices.Equal(slices.Collect(got.Ascend(0, got.Len())), slices.Collect(list.Ascend(0, list.Len()))), true)
	keys, err := tx.Len()
	must(t, err)
	equal(t, "keys", keys, 21)
	must(t, tx.Commit())
}

func TestAFailedBackupClosesItsSnapshotAndHasNoEnd(t *testing.T) {
	s := inMemory(t, txn.Options{})
	s.do(set("k", "v"))
	wantError(t, s.Backup(t.Context(), writerFunc(func([]byte) error { return errRefused })), errRefused)
	ctx, cancel := context.WithCancel(t.Context())
	var part bytes.Buffer
	wantError(t, s.Backup(ctx, io.MultiWriter(&part, writerFunc(func([]byte) error { cancel(); return nil }))), context.Canceled)
	s.idle()
	wantError(t, verify(t, part.Bytes()), wal.ErrDamaged, "cut off")
	wantError(t, txn.Restore(ctx, "", bytes.NewReader(s.backup()), txn.Options{}), context.Canceled)
}

// A context that ends with a connection often has io.EOF as its cause.
func TestACancelledRestoreIsNotTakenForTheEnd(t *testing.T) {
	backup := sampleBackup(t)
	for _, cause := range []error{io.EOF, fmt.Errorf("downloading: %w", io.EOF), io.ErrUnexpectedEOF} {
		// After the header, a block's length, its contents, and the end's length.
		for _, read := range []int{20, 28, len(backup) - 12, len(backup) - 4} {
			ctx, cancel := context.WithCancelCause(t.Context())
			seen := 0
			file := io.TeeReader(bytes.NewReader(backup), writerFunc(func(b []byte) error {
				if seen += len(b); seen >= read {
					cancel(cause)
				}
				return nil
			}))
			disk := vfs.NewMem()
			wantError(t, txn.Restore(ctx, "data", file, txn.Options{FS: disk}), cause)
			wantError(t, errOf(disk.Stat("data")), os.ErrNotExist)
			cancel(nil)
		}
	}
}
