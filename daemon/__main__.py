from standkeeper.daemon.cli.main import main

main()
