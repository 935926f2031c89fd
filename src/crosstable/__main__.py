from crosstable.cli.app import main

main()
