from dlmcore.cli import main

raise SystemExit(main())
