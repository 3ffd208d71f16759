from panelrep.cli import main

main()
