# The libzmq driver is used wherever that library is installed; `make TAGS=` leaves it out.
TAGS ?= $(shell pkg-config --exists libzmq 2>/dev/null && echo libzmq)

# The packages that start goroutines, or whose tests do.
RACY = $(shell git grep -lE '(^|[[:space:]])go (func|[a-zA-Z_.]+\()|\.Go\(' -- '*.go' | xargs -n1 dirname | sort -u | sed 's|^|./|')

.PHONY: build test lint race soak clean

build:
	go build -tags '$(TAGS)' -o bin/satpipe ./cmd/satpipe

test:
	go test -tags '$(TAGS)' ./...

lint: internal/dashboard/node_modules/.package-lock.json
	test -z "$$(gofmt -l . | tee /dev/stderr)"
	go vet -tags '$(TAGS)' ./...
	go tool staticcheck -tags '$(TAGS)' ./...
	cd internal/dashboard && npm run --silent lint

internal/dashboard/node_modules/.package-lock.json: internal/dashboard/package-lock.json
	cd internal/dashboard && npm ci --no-audit --no-fund

race:
	go test -tags '$(TAGS)' -race -short $(RACY)

soak:
	go test -tags '$(TAGS)' ./internal/e2e -run Soak -v -count 1 -timeout 1h -soak 24h

clean:
	rm -rf bin dist
