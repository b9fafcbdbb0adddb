import org.apache.jena.rdf.model.InfModel;
import org.apache.jena.rdf.model.Model;
import org.apache.jena.rdf.model.ModelFactory;
import org.apache.jena.reasoner.ReasonerRegistry;
import org.apache.jena.riot.RDFDataMgr;

/** Loads files, and prints how many statements Jena's OWL rule reasoner gives for them. */
public final class JenaOwl {
    public static void main(String[] files) {
        Model model = ModelFactory.createDefaultModel();
        for (String file : files) {
            RDFDataMgr.read(model, file);
        }
        InfModel inferred = ModelFactory.createInfModel(ReasonerRegistry.getOWLReasoner(), model);
        // Its backward rules run only when asked, so every statement is asked for.
        System.out.println(inferred.listStatements().toList().size());
    }
}
