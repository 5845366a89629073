package wal

import (
	"bytes"
	"errors"
	"log"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
)

func TestRoundTrip(t *testing.T) {
	longKey, big := strings.Repeat("k", 100<<10), noise(1, maxEntryBytes+1)
	commits := [][]Effect{
		{set("a", "1"), set("gone", "soon"), {Space: 255, Key: "a", Value: []byte("another space")}},
		{},
		{set("", "empty key"), set("empty value", ""), set("\x00\xff", "\x00"), set(longKey, "long")},
		{{Key: "big", Value: big}},
		{set("a", "2"), set("a", "3"), {Key: "gone", Deleted: true}, {Key: "never", Deleted: true}},
	}
	want := map[rowName]string{
		{0, "a"}: "3", {255, "a"}: "another space", {0, ""}: "empty key", {0, "empty value"}: "",
		{0, "\x00\xff"}: "\x00", {0, longKey}: "long", {0, "big"}: string(big),
	}
	for name, checkpointed := range map[string]bool{"from the log": false, "from a checkpoint": true} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "new", "data")
			e, err := tryOpen(dir, Options{})
			must(t, err)
			if checkpointed {
				e.Start()
			}
			for _, effects := range commits {
				must(t, e.commit(effects...))
			}
			must(t, e.Close())

			e, err = tryOpen(dir, Options{})
			must(t, err)
			must(t, e.Close())
			wantRows(t, e, want)
			if e.Durable() != uint64(len(commits)) || (e.replayed == 0) != checkpointed {
				t.Errorf("recovered through commit %d by replaying %d effects", e.Durable(), e.replayed)
			}
		})
	}
}

func TestCloseSyncsWhatWasAppendedAndRefusesTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		e := open(t, Options{FS: d, Deferred: true})
		seq, err := e.submit(t.Context(), set("a", "1"))
		must(t, err)
		must(t, e.Close())
		must(t, e.Close())
		must(t, e.Wait(seq))

		late := recordOf(set("a", "2"))
		wantError(t, e.Admit(t.Context(), late), ErrClosed)
		e.Append(seq+1, late)
		wantError(t, e.Wait(seq+1), ErrClosed)
		wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), map[rowName]string{{0, "a"}: "1"})
	})
}

func TestOpenRefusesBadArguments(t *testing.T) {
	d := newDisk()
	if _, err := tryOpen("", Options{FS: d}); err == nil || !strings.Contains(err.Error(), "no name") {
		t.Errorf("an empty name gave %v", err)
	}
	if _, err := tryOpen(dataDir, Options{FS: d, CheckpointBytes: -1}); err == nil || !strings.Contains(err.Error(), "negative") {
		t.Errorf("a negative size gave %v", err)
	}
}

type refusingRows struct {
	*rows
	err error
}

func (r refusingRows) Restore(byte, []byte, []byte, bool) error { return r.err }

func TestOpenReturnsTheStatesErrorAndReleasesTheDirectory(t *testing.T) {
	d := newDisk()
	e := open(t, Options{FS: d})
	must(t, e.commit(set("a", "1")))
	must(t, e.Close())

	refusal := errors.New("no room for the row")
	_, err := Open(dataDir, refusingRows{newRows(), refusal}, Options{FS: d})
	wantError(t, err, refusal, "commit 1")
	wantRows(t, open(t, Options{FS: d}), e.values)
}

func TestPebbleLogsOnlyToTheGivenLogger(t *testing.T) {
	var standard, given bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&standard)
	logger := slog.New(slog.NewTextHandler(&given, &slog.HandlerOptions{Level: slog.LevelDebug}))
	must(t, open(t, Options{FS: newDisk(), Logger: logger}).Close())
	if standard.Len() > 0 || !strings.Contains(given.String(), "from=pebble") {
		t.Errorf("the standard logger got %q and the given one %q", &standard, &given)
	}
}
