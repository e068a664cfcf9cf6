from gateway.boot import main

raise SystemExit(main())
