from bayes_pva.cli import main

main()
