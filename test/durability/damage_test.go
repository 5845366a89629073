package durability

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

var harmsFlag = flag.Int("harms", 1, "how many random cuts, and how many flipped bits, TestDamage tries on each file")

const salvageDir = "/salvaged"

// harm is one thing done to one file.
type harm struct {
	what, file string
	data       []byte // what is left, or nil if the file is removed
}

func harmsTo(t *testing.T, d *disk, rng *rand.Rand) (harms []harm) {
	for _, file := range d.files(t, dataDir) {
		harms = append(harms, harm{"removed", file, nil})
		data := d.read(t, file)
		if len(data) == 0 {
			continue
		}
		cuts, bits := []int{0, len(data) - 1}, []int{8*len(data) - 1 - rng.IntN(8*min(len(data), 64))}
		for range *harmsFlag {
			cuts, bits = append(cuts, rng.IntN(len(data))), append(bits, rng.IntN(8*len(data)))
		}
		for _, n := range cuts {
			harms = append(harms, harm{fmt.Sprintf("cut to %d of %d bytes", n, len(data)), file, data[:n]})
		}
		for _, bit := range bits {
			flipped := slices.Clone(data)
			flipped[bit/8] ^= 1 << (bit % 8)
			harms = append(harms, harm{fmt.Sprintf("with bit %d flipped", bit), file, flipped})
		}
	}
	return harms
}

func TestDamage(t *testing.T) {
	// Each of these ends a store's life, and says what must come back.
	endings := map[string]func(*testing.T, *disk, *txn.DB, *history, *rand.Rand) (*disk, progress){
		"closed": func(t *testing.T, d *disk, db *txn.DB, h *history, _ *rand.Rand) (*disk, progress) {
			must(t, db.Close())
			return d.afterPowerLoss(), h.promised()
		},
		"crashed": func(_ *testing.T, d *disk, _ *txn.DB, h *history, _ *rand.Rand) (*disk, progress) {
			time.Sleep(markDelay)
			return d.afterPowerLoss(), h.promised()
		},
		"crashed before the last commits were marked": func(t *testing.T, d *disk, db *txn.DB, h *history, rng *rand.Rand) (*disk, progress) {
			time.Sleep(markDelay)
			marked := h.promised()
			h.run(t, db, rng, 1, true)
			return d.afterPowerLoss(), marked
		},
	}
	for name, end := range endings {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				d, h, rng := newDisk(), newHistory(t), seeded(t)
				live(t, d, h, rng)
				db, err := txn.Open(dataDir, txn.Options{FS: d, CheckpointBytes: 200 << 10})
				must(t, err)
				h.run(t, db, rng, 8, true)
				origin, least := end(t, d, db, h, rng)
				must(t, db.Close())
				sweep(t, origin, h, least, rng)
			})
		})
	}
}

// markDelay is long enough for the durable mark to catch up.
const markDelay = 1100 * time.Millisecond

func sweep(t *testing.T, origin *disk, h *history, least progress, rng *rand.Rand) {
	outcomes := map[string]int{}
	for _, harm := range harmsTo(t, origin, rng) {
		d := origin.afterPowerLoss()
		if harm.data == nil {
			must(t, d.Remove(harm.file))
		} else {
			d.write(t, harm.file, harm.data)
		}
		outcome, err := h.judge(t, d, harm.file, least)
		if err != nil {
			t.Errorf("%s %s: %v", harm.file, harm.what, err)
		}
		outcomes[outcome]++
	}
	t.Log(outcomes)
	if outcomes["opened"] == 0 || outcomes["refused, and salvaged whole"] == 0 || outcomes["refused, and beyond salvage"] == 0 {
		t.Error("the sweep did not reach every outcome")
	}
}

// lostCommits matches how a refusal names damage that shows only by its effect.
var lostCommits = regexp.MustCompile(`commit \d+|checkpoint's sequence`)

// fileSuffix is the part of a name that a refusal may leave out: a type, or what
// only the missing marker itself could tell.
var fileSuffix = regexp.MustCompile(`\.(\d.*|sst)$`)

// judge accepts a store that opens with all it should have, or else a refusal
// that names the damage, and then a salvage that is honest.
func (h *history) judge(t *testing.T, d *disk, file string, least progress) (outcome string, _ error) {
	_, _, refusal := txn.Check(dataDir, txn.Options{FS: d})
	_, err := h.recover(t.Context(), d, dataDir, least)
	switch {
	case refusal == nil:
		return "opened", err
	case !errors.Is(refusal, wal.ErrDamaged) && !errors.Is(refusal, wal.ErrFormat):
		return "", fmt.Errorf("Check does not call it damage: %w", refusal)
	case !errors.Is(err, wal.ErrDamaged) && !errors.Is(err, wal.ErrFormat):
		return "", errors.Join(fmt.Errorf("Open does not refuse what Check does: %w", refusal), err)
	}
	if said := err.Error(); !strings.Contains(said, fileSuffix.ReplaceAllString(path.Base(file), "")) && !lostCommits.MatchString(said) {
		return "", fmt.Errorf("the damage is not named: %w", err)
	}
	if said := err.Error(); strings.Contains(said, "detail carrier") || strings.Contains(said, "checksum") && !strings.Contains(said, file) {
		return "", fmt.Errorf("the refusal leaks Pebble's wrapper, or gives a checksum without its file's path: %w", err)
	}

	saved, err := wal.Salvage(dataDir, salvageDir, wal.Options{FS: d})
	if errors.Is(err, wal.ErrDamaged) || errors.Is(err, wal.ErrFormat) {
		return "refused, and beyond salvage", nil
	} else if err != nil {
		return "", err
	}
	outcome = "refused, and salvaged whole"
	if saved.Last < saved.Witnessed {
		outcome, least = "refused, and salvaged in part", progress{}
	}
	return outcome, errOf(h.recover(t.Context(), d, salvageDir, least))
}
