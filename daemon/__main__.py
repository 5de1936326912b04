from standkeeper.daemon.cli import main

main()
