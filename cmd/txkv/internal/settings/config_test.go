package settings

import (
	"errors"
	"flag"
	"reflect"
	"strings"
	"testing"
)

func TestFlagsChangeOnlyWhatTheyName(t *testing.T) {
	for line, change := range map[string]func(*Config){
		"":                            func(*Config) {},
		"--port 7000 -dir=/d":         func(c *Config) { c.Port, c.Dir = 7000, "/d" },
		"--bind ::1 127.0.0.2":        func(c *Config) { c.Bind = []string{"::1", "127.0.0.2"} },
		"--in-memory --port 1":        func(c *Config) { c.InMemory, c.Port = true, 1 },
		"--in-memory no":              func(*Config) {},
		"--APPENDFSYNC EverySec":      func(c *Config) { c.SyncEverySecond = true },
		"--maxmemory 2GB":             func(c *Config) { c.MaxMemory = 2 << 30 },
		"--maxmemory 3k":              func(c *Config) { c.MaxMemory = 3000 },
		"--lock-timeout 0":            func(c *Config) { c.LockTimeout = 0 },
		"--port 0 --unixsocket /a.sk": func(c *Config) { c.Port, c.UnixSocket = 0, "/a.sk" },
	} {
		want := defaults()
		change(want)
		if got, err := ParseFlags(strings.Fields(line)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %+v, %v", line, got, err)
		}
	}
}

func TestBadFlagsAreNamed(t *testing.T) {
	for line, want := range map[string]string{
		"--prot 1":                  `unknown flag "--prot"`,
		"--port":                    "--port needs a value",
		"--dir --port 1":            "--dir needs a value",
		"--port 65536":              "from 0 to 65535",
		"--port 1 2":                `unexpected argument "2"`,
		"--lock-timeout -1":         `--lock-timeout cannot be "-1"`,
		"--appendfsync no":          "always or everysec",
		"--maxmemory 1.5gb":         "whole number",
		"--maxmemory 1bk":           "whole number",
		"--maxmemory 99999999999gb": "must be from",
		"--proto-max-bulk-len 2gb":  "must be from",
		"--dir=":                    "needs a path",
		"--in-memory --dir d":       "cannot go with",
		"--port 0":                  "nothing to listen on",
	} {
		if _, err := ParseFlags(strings.Fields(line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", line, err, want)
		}
	}
}

func TestAWordAfterTheFileIsNamed(t *testing.T) {
	for _, line := range []string{"a.conf b.conf", "bakup b.conf --from x"} {
		if _, err := ParseFlags(strings.Fields(line)); err == nil || !strings.Contains(err.Error(), `unexpected argument "b.conf"`) {
			t.Errorf("%q gave %v", line, err)
		}
	}
}

func TestAFlagWithOneDashEndsTheValueBeforeIt(t *testing.T) {
	for _, before := range []string{"-loglevel notice", "--save 60 1", "--bind 127.0.0.1 -::1", "-in-memory", "--appendonly yes"} {
		for _, password := range []string{" -requirepass -sesame", " -RequirePass=-sesame"} {
			if c, err := ParseFlags(strings.Fields(before + password)); err != nil || c.Password != "-sesame" {
				t.Errorf("%q gave %+v, %v", before+password, c, err)
			}
		}
	}
}

func TestHelpShowsEveryFlagAndItsDefault(t *testing.T) {
	if _, err := ParseFlags([]string{"--help"}); !errors.Is(err, flag.ErrHelp) {
		t.Fatal(err)
	}
	for _, want := range []string{"--port N", "(default 6379)", "--in-memory\n", "(default always)"} {
		if !strings.Contains(FlagHelp(), want) {
			t.Errorf("the help lacks %q", want)
		}
	}
}
