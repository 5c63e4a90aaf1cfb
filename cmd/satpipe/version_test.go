package main

import (
	"runtime/debug"
	"strings"
	"testing"
)

func TestCommitOfEachKindOfBuild(t *testing.T) {
	const revision = "0123456789abcdef0123456789abcdef01234567"
	clone := func(modified string) debug.BuildInfo {
		return debug.BuildInfo{Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: revision}, {Key: "vcs.modified", Value: modified}}}
	}
	for want, build := range map[string]debug.BuildInfo{
		revision:                          clone("false"),
		revision + ", with local changes": clone("true"),
		revision[:12]:                     {Main: debug.Module{Version: "v1.2.4-0.20240102030405-" + revision[:12], Sum: "h1:x"}},
		"the one tagged v1.2.3":           {Main: debug.Module{Version: "v1.2.3", Sum: "h1:x"}},
		"not recorded":                    {Main: debug.Module{Version: "(devel)"}},
	} {
		if got, _, _ := strings.Cut(commit(&build), ";"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
