package main

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/txkv/txkv/internal/resp"
)

// launchCapped starts a server under ulimit -d.
func launchCapped(t *testing.T, dir string, capBytes int) *process {
	cmd := program(t, dir, "--port", "0", "--unixsocket", "s")
	cmd.Args = append([]string{"sh", "-c", "ulimit -d " + strconv.Itoa(capBytes>>10) + ` && exec "$@"`, "sh"}, cmd.Args...)
	cmd.Path = "/bin/sh"
	return launchCommand(t, cmd)
}

func (p *process) peakBytes() int {
	status, err := os.ReadFile(filepath.Join("/proc", strconv.Itoa(p.cmd.Process.Pid), "status"))
	check(p.t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kib, err := strconv.Atoi(strings.Fields(rest)[0])
	check(p.t, err)
	return kib << 10
}

func skipUnderRaceDetector(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector multiplies the memory")
	}
}

func TestALongValueTakesAtMostFourTimesItsSize(t *testing.T) {
	skipUnderRaceDetector(t)
	value := strings.Repeat("0123456789", 10_000_000)
	for write, read := range map[string]string{"SET k": "GET k", "HSET k f": "HGET k f"} {
		t.Run(write, func(t *testing.T) {
			dir := shortTempDir(t)
			p := launch(t, dir)
			_, err := p.Do(append(strings.Fields(write), value)...)
			check(t, err)
			for _, step := range []struct {
				name string
				stop os.Signal
			}{{"writing", syscall.SIGKILL}, {"replaying the log", syscall.SIGTERM}, {"loading the checkpoint", syscall.SIGKILL}} {
				t.Logf("%s took %d MB", step.name, p.peakBytes()/1e6)
				if p.peakBytes() > 4*len(value) {
					t.Errorf("%s took over four times the value", step.name)
				}
				if v, err := p.Do(strings.Fields(read)...); err != nil || v.Str != value {
					t.Fatalf("after %s, %s gave %d bytes, %v", step.name, read, len(v.Str), err)
				}
				if p.stop(step.stop); step.name != "loading the checkpoint" {
					p = launch(t, dir)
				}
			}
		})
	}
}

func TestWhatIsAcknowledgedUnderAMemoryCapRecoversUnderIt(t *testing.T) {
	skipUnderRaceDetector(t)
	const capBytes = 256 << 20
	dir := shortTempDir(t)
	p, keys := launchCapped(t, dir, capBytes), 0
	for _, size := range []int{16 << 20, 1 << 20, 32 << 10} {
		for value := strings.Repeat("v", size); ; keys++ {
			v, err := p.Do("SET", strconv.Itoa(keys), value)
			if check(t, err); v.Kind != resp.Error {
				continue
			}
			if !strings.HasPrefix(v.Str, "OOM ") || !strings.Contains(v.Str, "memory cap") || keys == 0 {
				t.Fatalf("key %d of %d bytes: %v", keys, size, v)
			}
			break
		}
	}
	for _, line := range []string{"MGET" + strings.Repeat(" 0", 20), "SETRANGE new 500000000 v", "EVAL string.rep('x',4e8) 0"} {
		if v, err := p.Do(strings.Fields(line)...); err != nil || v.Kind != resp.Error {
			t.Fatalf("%s gave %.100v, %v", line, v, err)
		}
	}
	p.stop(syscall.SIGKILL)
	p = launchCapped(t, dir, capBytes)
	p.do("DBSIZE", strconv.Itoa(keys))
	p.do("FLUSHALL", "OK")
	p.do("SET k v", "OK")
}

// Small rows cost recovery and checkpoints the most for their size.
func TestAccountsThatFillAMemoryCapRecoverUnderIt(t *testing.T) {
	skipUnderRaceDetector(t)
	const capBytes, batch = 320 << 20, 500
	dir := shortTempDir(t)
	p, keys := launchCapped(t, dir, capBytes), 0
	for ; ; keys += batch {
		words := []string{"MSET"}
		for i := range batch {
			words = append(words, strconv.Itoa(keys+i), "1")
		}
		v, err := p.Do(words...)
		if check(t, err); v.Kind != resp.Error {
			continue
		}
		if !strings.HasPrefix(v.Str, "OOM ") || keys == 0 {
			t.Fatalf("after %d keys: %v", keys, v)
		}
		break
	}
	t.Logf("%d keys took %d MiB", keys, p.peakBytes()>>20)
	p.stop(syscall.SIGKILL)
	p = launchCapped(t, dir, capBytes)
	p.do("DBSIZE", strconv.Itoa(keys))
	t.Logf("recovering them took %d MiB", p.peakBytes()>>20)
}
